# Makes simulated.csv and reference.csv. Run `Rscript reference.R` in this folder.
# The stored files came from R 4.2.2, pscl 1.5.5, glmmTMB 1.1.5, sandwich 3.0.2, car 3.1.1.
library(pscl)
library(glmmTMB)
library(sandwich)
library(splines)

set.seed(1)
n <- 200
d <- data.frame(x = round(rnorm(n), 3), z = round(runif(n), 3), g = sample(letters[1:3], n, TRUE))
d$w <- sample(5, n, TRUE)
d$m <- sample(5:20, n, TRUE)
d$v <- round(d$x + d$z + rnorm(n, sd = 0.5), 3)
d$y <- round(1 + d$x + exp(d$z) * rt(n, 4), 3)
d$size <- round(exp(1 + 0.2 * d$x) * rgamma(n, 4 + 4 * d$z, 4 + 4 * d$z), 4)
mu <- plogis(0.5 * d$x)
d$share <- round(rbeta(n, 12 * mu, 12 * (1 - mu)), 5)
d$won <- rbinom(n, d$m, d$share)
d$count <- rnbinom(n, size = 2, mu = d$w * exp(0.5 + 0.4 * d$x))
d$visits <- d$count * rbinom(n, 1, plogis(0.3 + 1.5 * d$z))
write.csv(d, "simulated.csv", row.names = FALSE, quote = FALSE)
above <- d[d$count > 0, ]
new <- d[1:5, ]

lines <- "name,values"
keep <- function(values, ...) {
  lines <<- c(lines, paste0(paste(...), ",", paste(sprintf("%.12g", values), collapse = " ")))
}

# pscl. Its hurdle models the chance of a count above 0, so those signs are the reverse of ours.
counts <- list(
  zip = zeroinfl(visits ~ x + z, d, reltol = 1e-15),
  zip_constant = zeroinfl(visits ~ x + g | 1, d, reltol = 1e-15),
  zinb = zeroinfl(visits ~ x + offset(log(w)) | z, d, dist = "negbin", reltol = 1e-15),
  hurdle = hurdle(visits ~ x + g, d, reltol = 1e-15),
  hurdle_nb = hurdle(visits ~ x + offset(log(w)) | z, d, dist = "negbin", reltol = 1e-15),
  zip_frequencies = zeroinfl(visits ~ x | z, d, weights = w, reltol = 1e-15)
)
for (name in names(counts)) {
  fit <- counts[[name]]
  keep(logLik(fit), name, "loglik")
  keep(coef(fit, "count"), name, "coefficients")
  keep(sqrt(diag(vcov(fit, "count"))), name, "std_errors")
  keep(predict(fit, new, type = "response"), name, "means")
}
keep(coef(counts$zip, "zero"), "zip zeros")
keep(-coef(counts$hurdle, "zero"), "hurdle zeros")
keep(sqrt(diag(vcov(counts$hurdle, "zero"))), "hurdle zeros std_errors")
keep(sqrt(diag(sandwich(counts$zip)))[1:3], "zip HC0")

tight <- glmmTMBControl(optCtrl = list(rel.tol = 1e-14, iter.max = 1e3, eval.max = 1e3))
tmb <- function(formula, family, data = d, ...) {
  suppressWarnings(glmmTMB(formula, data, family, control = tight, ...))
}
others <- list(
  truncated = tmb(count ~ x + z, truncated_poisson, above),
  truncated_nb = tmb(count ~ x + z, truncated_nbinom2, above),
  student_t = tmb(y ~ x + z, t_family),
  beta = tmb(share ~ x + z, beta_family),
  beta_probit = tmb(share ~ x, beta_family("probit")),
  normal_dispersion = tmb(y ~ x, gaussian, dispformula = ~z),
  student_t_dispersion = tmb(y ~ x, t_family, dispformula = ~z),
  gamma_dispersion = tmb(size ~ x, Gamma("log"), dispformula = ~z),
  beta_dispersion = tmb(share ~ x, beta_family, dispformula = ~ z + g),
  nb_dispersion = tmb(count ~ x, nbinom2, dispformula = ~z),
  beta_binomial_dispersion = tmb(cbind(won, m - won) ~ x, betabinomial, dispformula = ~z),
  zinb_dispersion = tmb(visits ~ x, nbinom2, dispformula = ~x, ziformula = ~z),
  hurdle_nb_dispersion = tmb(visits ~ x, truncated_nbinom2, dispformula = ~z, ziformula = ~g)
)
for (name in names(others)) {
  keep(-others[[name]]$fit$objective, name, "loglik")
  keep(fixef(others[[name]])$cond, name, "coefficients")
}
for (name in c("student_t", "beta", "beta_dispersion", "truncated_nb")) {
  keep(sqrt(diag(vcov(others[[name]])$cond)), name, "std_errors")
}
keep(fixef(others$beta_dispersion)$disp, "beta_dispersion log_phi")
keep(-fixef(others$nb_dispersion)$disp, "nb_dispersion log_alpha")

exact <- list(epsilon = 1e-14, maxit = 200)
classic <- list(
  linear = lm(y ~ bs(x, df = 4) + g + poly(z, 2), d),
  weighted = lm(y ~ x + v + g, d, weights = w),
  no_intercept = lm(y ~ 0 + x + z, d),
  frequencies = lm(y ~ x + z, d[rep(1:n, d$w), ]),
  proportion = glm(won / m ~ x + v, binomial, d, weights = m, control = exact),
  rate = glm(count ~ x + v + offset(log(w)), poisson, d, control = exact),
  weighted_gamma = glm(size ~ x, Gamma("log"), d, weights = w, control = exact)
)
for (name in names(classic)) {
  fit <- classic[[name]]
  if (name != "weighted_gamma") keep(logLik(fit), name, "loglik")  # R's is not the maximum there
  if (name != "linear") keep(coef(fit), name, "coefficients")
  if (name != "linear") keep(coef(summary(fit))[, 2], name, "std_errors")
  keep(predict(fit, new, type = "response") * if (name == "proportion") new$m else 1, name, "means")
}
for (name in c("linear", "weighted", "no_intercept")) {
  fit <- classic[[name]]
  s <- summary(fit)
  keep(c(s$sigma, s$r.squared, s$adj.r.squared, s$fstatistic[1], AIC(fit), BIC(fit)), name, "summary")
  keep(predict(fit, new, interval = "confidence")[, -1], name, "confidence")
  weights <- if (name == "weighted") new$w else 1
  keep(predict(fit, new, interval = "prediction", weights = weights)[, -1], name, "prediction")
}
link <- predict(classic$rate, new, se.fit = TRUE)
keep(exp(link$fit + outer(link$se.fit, qnorm(c(0.025, 0.975)))), "rate confidence")
keep(deviance(classic$rate), "rate deviance")
keep(car::vif(classic$weighted)[, 3]^2, "weighted term_vif")
keep(car::vif(classic$rate), "rate term_vif")
for (name in c("weighted", "weighted_gamma")) keep(vcovHC(classic[[name]]), name, "HC3")
huber <- MASS::rlm(y ~ x + v + g, d, weights = w, acc = 1e-14, maxit = 500)
keep(coef(huber), "weighted huber")
writeLines(lines, "reference.csv")
