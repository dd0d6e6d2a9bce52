# Cluster the rows with mclust. Arguments: data, result, the largest number of components.
arguments <- commandArgs(trailingOnly = TRUE)
profiles <- as.matrix(read.csv(arguments[1], header = FALSE))
suppressPackageStartupMessages(library(mclust))

fit <- Mclust(profiles, G = seq_len(as.integer(arguments[3])), verbose = FALSE)
write.csv(data.frame(label = fit$classification), arguments[2], row.names = FALSE)
