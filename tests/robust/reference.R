# Makes simulated.csv and reference.csv. Run `Rscript reference.R` in this folder.
# The stored files came from R 4.2.2, sandwich 3.0.2, lmtest 0.9.40 and MASS 7.3.58.2.
library(sandwich)
library(lmtest)
library(MASS)

set.seed(1)
n <- 100
d <- data.frame(x = round(rnorm(n), 3), z = round(rexp(n), 3), g = sample(letters[1:3], n, TRUE))
d$school <- sample(25, n, TRUE)
shared <- rnorm(25)[d$school]
d$y <- round(1 + d$x + shared + (0.5 + d$z) * rt(n, 4), 3)
d$hours <- sample(5, n, TRUE)
d$count <- rpois(n, d$hours * exp(0.3 * d$x + 0.6 * shared))
d$won <- rbinom(n, d$hours, plogis(d$x + shared))
d$size <- round(exp(1 + 0.2 * d$x) * rgamma(n, 5, 5), 3)
write.csv(d, "simulated.csv", row.names = FALSE, quote = FALSE)

# R keeps the weights of the last step but one, so take one more step from the answer.
settle <- function(formula, family) {
  fit <- glm(formula, family, d, control = list(epsilon = 1e-15, maxit = 200))
  for (i in 1:5) fit <- glm(formula, family, d, start = coef(fit))
  fit
}
fits <- list(
  normal = lm(y ~ x + z + g, d),
  no_intercept = lm(y ~ 0 + x + z, d),
  lognormal = lm(log(size) ~ x + z, d),
  poisson = settle(count ~ x + z + offset(log(hours)), poisson),
  probit = settle(cbind(won, hours - won) ~ x + z, binomial("probit")),
  gamma = settle(size ~ x + z, Gamma("inverse")),
  inverse_gaussian = settle(size ~ x + z, inverse.gaussian("log")),
  negative_binomial = glm.nb(count ~ x + z, d, control = glm.control(1e-13, 200))
)

lines <- "name,values"
keep <- function(values, ...) {
  lines <<- c(lines, paste0(paste(...), ",", paste(sprintf("%.9g", values), collapse = " ")))
}
for (name in names(fits)) {
  fit <- fits[[name]]
  kinds <- c(
    list(classical = vcov(fit), cluster = vcovCL(fit, d$school, type = "HC1")),
    sapply(paste0("HC", 0:3), function(type) vcovHC(fit, type), simplify = FALSE)
  )
  for (kind in names(kinds)) {
    v <- kinds[[kind]]
    df <- if (name %in% c("poisson", "probit", "negative_binomial")) Inf else fit$df.residual
    if (kind == "cluster") df <- length(unique(d$school)) - 1
    keep(v, name, kind, "covariance")
    keep(cbind(coeftest(fit, v, df = df), coefci(fit, vcov. = v, df = df, level = 0.9)), name, kind, "table")
  }
  keep(vcovCL(fit, d$school, type = "HC0", cadjust = FALSE), name, "plain cluster")
  standardized <- if (inherits(fit, "glm")) rstandard(fit, type = "pearson") else rstandard(fit)
  keep(cbind(standardized, hatvalues(fit), cooks.distance(fit))[1:10, ], name, "influence")
}
keep(unlist(waldtest(fits$normal, . ~ x, vcov = vcovHC)[2, 3:4]), "normal wald")
small <- settle(count ~ offset(log(hours)), poisson)
keep(unlist(waldtest(fits$poisson, small, vcov = vcovHC, test = "Chisq")[2, 3:4]), "poisson wald")

for (acc in c(1e-4, 1e-12)) {
  fit <- rlm(y ~ x + z + g, d, acc = acc, maxit = 200)
  keep(c(coef(summary(fit)), fit$s), "huber", acc)
}
sigma <- 0.6^abs(outer(1:n, 1:n, "-"))
keep(coef(lm.gls(y ~ x + z + g, d, W = sigma, inverse = TRUE)), "gls")
keep(coef(summary(lm(y ~ x + z + g, d, weights = 1 / hours))), "wls")
writeLines(lines, "reference.csv")
