# Fit the gamma-gamma mixture with EBarrays. Arguments: data, result, EM cycles, then the patterns.
arguments <- commandArgs(trailingOnly = TRUE)
values <- as.matrix(read.csv(arguments[1], header = FALSE))
suppressPackageStartupMessages(library(EBarrays))

patterns <- ebPatterns(arguments[-(1:3)])
seconds <- system.time(
  fit <- emfit(values, family = "GG", hypotheses = patterns, num.iter = as.integer(arguments[3]))
)[["elapsed"]]
result <- data.frame(seconds, t(as.vector(fit@thetaEst)), t(as.vector(fit@probEst)))
write.csv(result, arguments[2], row.names = FALSE)
