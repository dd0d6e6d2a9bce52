# The tutorial's fit with GMCM. Arguments: data, result, number of components.
arguments <- commandArgs(trailingOnly = TRUE)
scores <- as.matrix(read.csv(arguments[1], header = FALSE))
library(GMCM)
set.seed(2016)

seconds <- system.time({
  u <- Uhat(scores)
  start <- choose.theta(u, m = as.integer(arguments[3]))
  fit <- fit.full.GMCM(
    u, theta = start, method = "NM", max.ite = 10000, reltol = 1e-4, verbose = FALSE
  )
  posterior <- get.prob(u, fit)
})[["elapsed"]]
# One row for each component: weight, means, then the covariance matrix.
components <- cbind(fit$pie, do.call(rbind, fit$mu), t(sapply(fit$sigma, c)))
write.csv(cbind(seconds, components), arguments[2], row.names = FALSE)
