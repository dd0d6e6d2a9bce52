# Cluster the rows with Mfuzz, as its manual does. Arguments: data, result, clusters, seed.
arguments <- commandArgs(trailingOnly = TRUE)
profiles <- as.matrix(read.csv(arguments[1], header = FALSE))
suppressWarnings(suppressPackageStartupMessages(library(Mfuzz)))

set.seed(as.integer(arguments[4]))
scaled <- standardise(ExpressionSet(profiles))
fit <- mfuzz(scaled, centers = as.integer(arguments[3]), m = mestimate(scaled))
write.csv(data.frame(label = fit$cluster), arguments[2], row.names = FALSE)
