# Fit the special model with idr. Arguments: data, result, then the start (alpha1, mu, sigma, rho).
arguments <- commandArgs(trailingOnly = TRUE)
scores <- as.matrix(read.csv(arguments[1], header = FALSE))
start <- as.numeric(arguments[3:6])
library(idr)

# This package's p is the share of reproducible rows.
seconds <- system.time(
  fit <- est.IDR(scores, mu = start[2], sigma = start[3], rho = start[4], p = 1 - start[1])
)[["elapsed"]]
write.csv(
  data.frame(
    seconds, steps = length(fit$loglik.trace),
    alpha1 = 1 - fit$para$p, mu = fit$para$mu, sigma = fit$para$sigma, rho = fit$para$rho
  ),
  arguments[2], row.names = FALSE
)
