# R's side of the races: Rscript peers.R TASK REPLICATES < data.csv
# Prints processor seconds, peak megabytes and the answer, by the rules of timing.py.

task <- commandArgs(TRUE)[1]
replicates <- as.integer(commandArgs(TRUE)[2])
data <- read.csv(file("stdin"))
set.seed(1)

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
  if (!requireNamespace("lme4", quietly = TRUE)) quit(status = 2)
  fit <- if (task == "normal") {
    lme4::lmer(y ~ x + (1 | g), data, REML = FALSE)
  } else {
    lme4::glmer(y ~ x + (1 | g), data, poisson, nAGQ = 25)
  }
  work <- function() lme4::bootMer(fit, lme4::fixef, nsim = replicates)$t0[[2]]
} else {
  if (!requireNamespace("sandwich", quietly = TRUE)) quit(status = 2)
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
