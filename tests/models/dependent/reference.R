# Writes simulated.csv and reference.csv: Rscript reference.R, in this folder.
suppressMessages({library(lme4); library(nlme); library(lmtest); library(sandwich)})
set.seed(1)
g <- rep(1:30, times = rep(c(1, 2, 4, 7, 11), 6))
n <- length(g)
u <- rnorm(30)[g]
d <- data.frame(g, x = round(rnorm(n), 3), f = sample(c("a", "b", "c"), n, TRUE), m = sample(1:12, n, TRUE))
d$t <- 1:n
d$gappy <- sort(sample(1:190, n))
d$visit <- ave(d$t, g, FUN = seq_along)
d$y <- round(5 + d$x + 0.8 * u + rnorm(n), 4)
d$positive <- round(exp(d$y / 4), 4)
d$flat <- round(d$x + ave(rnorm(n), g, FUN = function(e) e - 0.7 * mean(e)), 4)
d$count <- rpois(n, d$m * exp(-0.5 + d$x / 2 + 0.7 * u))
d$large <- rpois(n, exp(6 + d$x / 2 + u))
d$k <- rbinom(n, d$m, plogis(d$x / 2 + u))
d$b <- rbinom(n, 1, plogis(d$x + 1.5 * u))
d$s <- round(d$x + d$t / 50 + as.numeric(arima.sim(list(ar = c(0.9, -0.3)), n)), 4)
d <- d[sample(n), ]
write.csv(d, "simulated.csv", row.names = FALSE)

found <- list()
keep <- function(name, quantity, values) {
  found[[length(found) + 1]] <<- data.frame(name, quantity, value = sprintf("%.12g", unname(values)))
}
mixed <- function(name, fit, saturated = 0) {
  keep(name, "loglik", as.numeric(logLik(fit)) + saturated)
  keep(name, "params", c(fixef(fit), if (isLMM(fit)) sigma(fit), sqrt(VarCorr(fit)$g[1])))
  keep(name, "std_error", sqrt(diag(as.matrix(vcov(fit)))))
  keep(name, "effects", ranef(fit)$g[, 1])
  keep(name, "fitted", fitted(fit)[1:5])
}
tight <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-10))
mixed("normal", lmer(y ~ x + f + (1 | g), d, REML = FALSE, control = tight))
mixed("lognormal", lmer(log(positive) ~ x + (1 | g), d, REML = FALSE, control = tight), -sum(log(d$positive)))
mixed("boundary", lmer(flat ~ x + (1 | g), d, REML = FALSE, control = tight))
# With nAGQ above 1, lme4's log-likelihood is measured from the saturated model's.
generalized <- function(name, formula, family, saturated) {
  control <- glmerControl(optimizer = "bobyqa", tolPwrss = 1e-11)
  mixed(name, glmer(formula, d, family, nAGQ = 25, control = control), sum(saturated))
}
generalized("poisson", count ~ x + f + offset(log(m)) + (1 | g), poisson, dpois(d$count, d$count, TRUE))
generalized("large", large ~ x + (1 | g), poisson, dpois(d$large, d$large, TRUE))
generalized("binomial", cbind(k, m - k) ~ x + (1 | g), binomial, dbinom(d$k, d$m, d$k / d$m, TRUE))
generalized("binary", b ~ x + (1 | g), binomial, 0)
generalized("probit", b ~ x + (1 | g), binomial("probit"), 0)

serial <- function(name, form, p) {
  control <- glsControl(tolerance = 1e-10, msTol = 1e-12, msMaxIter = 500)
  fit <- gls(s ~ x + t, d[order(d$t), ], corARMA(form = form, p = p), method = "ML", control = control)
  keep(name, "loglik", as.numeric(logLik(fit)))
  keep(name, "params", c(coef(fit), fit$sigma, coef(fit$modelStruct$corStruct, FALSE)))
  keep(name, "std_error", sqrt(diag(vcov(fit))))
}
for (p in 1:4) {
  serial(paste("ar", p), ~ t, p)
  serial(paste("gaps", p), ~ gappy, p)
}
serial("series 2", ~ visit | g, 2)

plain <- lm(s ~ x + t, d[order(d$t), ])
keep("tests", "dw", dwtest(plain)$statistic)
keep("tests", "bg", sapply(1:4, function(lags) bgtest(plain, order = lags)$statistic))
counts <- glm(count ~ x, poisson, d[order(d$t), ], control = list(epsilon = 1e-14))
keep("tests", "hac", NeweyWest(plain, lag = 4, prewhite = FALSE))
keep("tests", "hac poisson", NeweyWest(counts, lag = 3, prewhite = FALSE, adjust = TRUE))
write.csv(do.call(rbind, found), "reference.csv", row.names = FALSE, quote = FALSE)
