# Cluster the rows with mclust, by BIC over 1 to 50 clusters. Arguments: data, result.
arguments <- commandArgs(trailingOnly = TRUE)
points <- as.matrix(read.csv(arguments[1], header = FALSE))
suppressPackageStartupMessages(library(mclust))

set.seed(2010)  # above 2,000 rows mclust starts from a random subset
fit <- Mclust(points, G = 1:50, verbose = FALSE)
write.csv(data.frame(label = fit$classification, model = fit$modelName), arguments[2], row.names = FALSE)
