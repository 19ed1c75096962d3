# DHARMa's side of dharma.py. Both tasks read a table from stdin and print one.
#   Rscript dharma.R create   the vignette's data sets, for each world and seed
#   Rscript dharma.R test     the p-values and processor seconds of each data set

suppressMessages(library(DHARMa))

FLAWS <- list(
  "true, createData" = list(),
  "overdispersion, createData" = list(overdispersion = 0.3),
  "underdispersion, createData" = list(roundPoissonVariance = 1.3),
  "zero inflation, createData" = list(pZeroInflation = 0.07),
  "heteroscedasticity, createData" = list(
    overdispersion = function(eta) rnorm(length(eta), sd = 0.2 * abs(eta))
  ),
  "quadratic effect, createData" = list(quadraticFixedEffects = -0.4),
  "spatial correlation, createData" = list(spatialAutocorrelation = 0.5)
)

create <- function(asked) {
  set.seed(asked$seed)
  design <- list(sampleSize = asked$n, intercept = 1, numGroups = 1, randomEffectVariance = 0)
  made <- do.call(createData, c(design, FLAWS[[asked$world]]))
  y <- pmax(made$observedResponse, 0) # rounded normal responses can be negative
  data.frame(seed = asked$seed, y, x = made$Environment1, east = made$x, north = made$y)
}

test <- function(data) {
  set.seed(data$seed[1] + 1) # not the stream that made the data
  family <- data$family[1]
  data <- Filter(function(column) !anyNA(column), data)
  formula <- reformulate(intersect(c("x", "z", "w"), names(data)), "y")
  fit <- if (family == "normal") lm(formula, data) else glm(formula, family, data)
  found <- data.frame(seed = data$seed[1])
  seconds <- function(work) sum(system.time(work, gcFirst = FALSE)[1:2])
  p <- function(test, ...) test(residuals, ..., plot = FALSE)$p.value
  # On ranks, as in the plot that testQuantiles draws by default.
  quantiles <- function(along) p(testQuantiles, rank(along) / length(along))

  found$seconds_quick <- seconds({
    residuals <- simulateResiduals(fit, seed = FALSE)
    found$testUniformity <- p(testUniformity)
    found$testDispersion <- p(testDispersion)
    found$testZeroInflation <- if (family == "poisson") p(testZeroInflation) else NA
  })
  found$seconds_outliers <- seconds(found$testOutliers <- p(testOutliers))
  found$seconds_quantiles <- seconds(found$testQuantiles <- quantiles(fitted(fit)))
  found$PearsonChisq <- if (family == "poisson") p(testDispersion, type = "PearsonChisq") else NA
  # With one predictor, the ranks of the fitted values are already its own.
  for (name in c("x", "z")) {
    found[[paste0("testQuantiles_", name)]] <- if ("z" %in% names(data)) quantiles(data[[name]]) else NA
  }
  found$testSpatialAutocorrelation <- if ("east" %in% names(data)) {
    p(testSpatialAutocorrelation, data$east, data$north)
  } else {
    NA
  }
  found
}

input <- read.csv(file("stdin"))
task <- match.fun(commandArgs(TRUE)[1])
invisible(capture.output(results <- lapply(split(input, input$seed), task)))
write.csv(do.call(rbind, results), row.names = FALSE)
