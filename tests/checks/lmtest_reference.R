# Prints the table LMTEST of test_constant_variance.py. From the project's root:
#   Rscript tests/checks/lmtest_reference.R
suppressMessages(library(lmtest))
steam <- read.csv("gofkit/datasets/bundled/steam.csv")
leukemia <- read.csv("gofkit/datasets/bundled/leukemia.csv")

report <- function(name, model, linear, quadratic, data) {
  data$f <- fitted(lm(model, data))
  results <- list(
    koenker = bptest(model, linear, data = data),
    original = bptest(model, linear, studentize = FALSE, data = data),
    full = bptest(model, quadratic, data = data),
    fitted = bptest(model, ~ f + I(f^2), data = data)
  )
  for (test in names(results)) with(results[[test]], cat(sprintf(
    '    ("%s", "%s", %.12g, %d, %.12g),\n', name, test, statistic, parameter, p.value
  )))
}

linear <- ~ operating_days + temperature
quadratic <- ~ operating_days * temperature + I(operating_days^2) + I(temperature^2)
report("steam", steam ~ operating_days + temperature, linear, quadratic, steam)
report("no intercept", steam ~ 0 + operating_days + temperature, linear, quadratic, steam)
report("dummy", time ~ log(wbc) + ag, ~ log(wbc) + ag, ~ log(wbc) * ag + I(log(wbc)^2), leukemia)
