# R's side of the races: Rscript peers.R TASK REPLICATES [FAMILY] < data.csv
# Prints processor seconds, peak megabytes and the answer, by the rules of timing.py.

task <- commandArgs(TRUE)[1]
replicates <- as.integer(commandArgs(TRUE)[2])
data <- read.csv(file("stdin"))
set.seed(1)

need <- function(package) {
  if (requireNamespace(package, quietly = TRUE)) return(invisible())
  cat(package)
  quit(status = 2)
}

if (task == "ios") {
  x <- cbind(1, data$x)
  family <- poisson()
  full <- glm.fit(x, data$y, family = family)
  ios <- function(y) {
    fit <- glm.fit(x, y, family = family, start = full$coefficients)
    outside <- vapply(seq_along(y), function(i) {
      refit <- glm.fit(x[-i, ], y[-i], family = family, start = fit$coefficients)
      exp(sum(x[i, ] * refit$coefficients))
    }, numeric(1))
    sum(dpois(y, fit$fitted.values, log = TRUE) - dpois(y, outside, log = TRUE))
  }
  work <- function() {
    for (b in seq_len(replicates - 1)) ios(rpois(nrow(x), full$fitted.values))
    ios(data$y)
  }
} else if (task %in% c("normal", "poisson")) {
  need("lme4")
  fit <- if (task == "normal") {
    lme4::lmer(y ~ x + (1 | g), data, REML = FALSE)
  } else {
    lme4::glmer(y ~ x + (1 | g), data, poisson, nAGQ = 25)
  }
  work <- function() lme4::bootMer(fit, lme4::fixef, nsim = replicates)$t0[[2]]
} else if (task == "pscl") {
  need("pscl")
  is_hurdle <- startsWith(commandArgs(TRUE)[3], "hurdle")
  dist <- if (endsWith(commandArgs(TRUE)[3], "poisson")) "poisson" else "negbin"
  fitter <- if (is_hurdle) pscl::hurdle else pscl::zeroinfl
  # pscl always finds the Hessian, and has no simulate method.
  refit <- function(data, start) {
    fitter(y ~ x1 + x2 + x3 + x4 + x5 | x1, data, dist = dist, start = start, model = FALSE)
  }
  full <- refit(data, NULL)
  start <- c(full$coefficients, list(theta = unname(full$theta)))
  mu <- predict(full, data, type = "count")
  size <- if (dist == "poisson") Inf else full$theta
  chance <- plogis(drop(cbind(1, data$x1) %*% full$coefficients$zero))
  counted <- if (is_hurdle) chance else 1 - chance
  lowest <- if (is_hurdle) dnbinom(0, size, mu = mu) else 0
  work <- function() {
    for (b in seq_len(replicates)) {
      counts <- rnbinom(length(mu), size, mu = mu)
      if (is_hurdle) {
        zero <- counts == 0
        counts[zero] <- qnbinom(runif(sum(zero), lowest[zero]), size, mu = mu[zero])
      }
      data$y <- counts * (runif(length(mu)) < counted)
      refit(data, start)
    }
    full$coefficients$count[["x1"]]
  }
} else if (task == "glmmTMB") {
  need("glmmTMB")
  name <- commandArgs(TRUE)[3]
  family <- switch(name,
    zero_inflated_poisson = poisson(),
    zero_inflated_negative_binomial = glmmTMB::nbinom2(),
    hurdle_poisson = ,
    truncated_poisson = glmmTMB::truncated_poisson(),
    hurdle_negative_binomial = ,
    truncated_negative_binomial = glmmTMB::truncated_nbinom2(),
    beta = glmmTMB::beta_family(),
    student_t = glmmTMB::t_family(),
    normal = gaussian()
  )
  zeros <- if (grepl("^(zero|hurdle)", name)) ~x1 else ~0
  spread <- if (name == "normal") ~x1 else ~1
  # In steps, so that a refit pays for no formula and no standard errors.
  model <- glmmTMB::glmmTMB(y ~ x1 + x2 + x3 + x4 + x5, data, family, zeros, spread, doFit = FALSE)
  full <- glmmTMB::fitTMB(model)
  work <- function() {
    for (y in simulate(full, replicates)) {
      model$data.tmb$yobs <- y
      objective <- glmmTMB::fitTMB(model, doOptim = FALSE)
      nlminb(full$fit$par, objective$fn, objective$gr)
    }
    glmmTMB::fixef(full)$cond[["x1"]]
  }
} else {
  need("sandwich")
  fit <- lm(y ~ ., data)
  work <- function() sqrt(sandwich::vcovBS(fit, R = replicates, type = "xy")[2, 2])
}

times <- c()
while (length(times) < 5 && sum(times) < 1) {
  times <- c(times, sum(system.time(answer <- work())[1:2]))
}
peak <- NaN
if (file.exists("/proc/self/status")) {
  line <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
  peak <- as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
}
cat(min(times), peak, format(answer, digits = 15))
