# Makes data.csv, and reference.csv from formulas.txt. Run it in this folder.
# A line of formulas.txt may start with a family, or with "few" for a table of four columns.
library(splines)

set.seed(1)
n <- 48
d <- data.frame(
  x = round(runif(n, 1, 5), 3), z = round(rnorm(n), 3), pre = round(rnorm(n, 50, 8), 1),
  a = rep(c("p", "q", "r"), n / 3), b = rep(c("f", "m"), n / 2), flag = rep(c(TRUE, FALSE), each = n / 2),
  dose = sample(c(1, 2, 4), n, TRUE), m = sample(8:14, n, TRUE), won = rbinom(n, 1, 0.5),
  body.mass = round(runif(n, 2, 9), 2)
)
d$y <- round(4 + d$x + d$z + d$flag + rgamma(n, 2), 3)
d$post <- round(d$pre + d$x + rnorm(n), 1)
d$k <- rbinom(n, d$m, 0.4)
d$sparse <- ifelse(d$a == "r", "f", d$b)
d$inner <- paste0(d$a, d$b)
d$holed <- replace(round(runif(n, 1, 3), 2), c(3, 20), NA)
write.csv(d, "data.csv", row.names = FALSE)

one <- function(line) {
  kind <- if (grepl("^\\w+: ", line)) sub(":.*", "", line) else "normal"
  formula <- sub("^\\w+: ", "", line)
  table <- if (kind == "few") d[c("y", "x", "z", "a")] else d
  if (kind %in% c("normal", "few")) {
    means <- fitted(fit <- lm(as.formula(formula), table))
  } else {
    fit <- glm(as.formula(formula), kind, table, control = list(epsilon = 1e-12))
    means <- fitted(fit) * fit$prior.weights
  }
  data.frame(kind, formula, rank = fit$rank, fitted = paste(signif(means, 7), collapse = " "))
}
write.csv(do.call(rbind, lapply(readLines("formulas.txt"), one)), "reference.csv", row.names = FALSE)
