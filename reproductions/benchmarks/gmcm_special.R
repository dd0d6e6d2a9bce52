# Fit the special model with GMCM. Arguments: data, result, method, then four numbers for each start.
arguments <- commandArgs(trailingOnly = TRUE)
scores <- as.matrix(read.csv(arguments[1], header = FALSE))
starts <- matrix(as.numeric(arguments[-(1:3)]), ncol = 4, byrow = TRUE)
library(GMCM)

fits <- t(apply(starts, 1, function(start) {
  seconds <- system.time({
    u <- Uhat(scores)
    fit <- fit.meta.GMCM(
      u, init.par = start, method = arguments[3], verbose = FALSE, trace.theta = TRUE
    )
    fitted <- fit[[1]]
    rates <- get.IDR(u, fitted)
  })[["elapsed"]]
  steps <- if (arguments[3] == "PEM") ncol(fit[[2]]$loglik.tr) else fit[[2]]$counts[[1]]
  c(seconds, steps, unname(fitted), sum(rates$IDR < 0.05), sum(rates$idr < 0.5))
}))
colnames(fits) <- c("seconds", "steps", "alpha1", "mu", "sigma", "rho", "global", "local")
write.csv(fits, arguments[2], row.names = FALSE)
