# Time DIRECT's sampler on a table of equal replicates. Arguments: data, result, iterations, times.
# The table's last column is the starting partition.
arguments <- commandArgs(trailingOnly = TRUE)
given <- as.matrix(read.csv(arguments[1], header = FALSE))
iterations <- as.integer(arguments[3])
times <- as.numeric(arguments[-(1:3)])
library(DIRECT)

run <- function(n) {
  system.time(capture.output(DIRECT(
    data = given[, -ncol(given)], data.name = paste0("run", n), nTime = length(times),
    times = times, c.curr = given[, ncol(given)], nIter = n, burn.in = 0, step.size = n %/% 2,
    nResample = 2, seed.value = 1, RNORM.METHOD = "chol", SAMPLE.C = "FRBT", PRIOR.MODEL = "OU",
    ALPHA.METHOD = "Gibbs"
  )))[["elapsed"]]
}
# Both runs keep two draws, so the difference holds no resampling or relabelling.
short <- run(2)
seconds <- (run(2 + iterations) - short) / iterations
draws <- read.table(paste0("run", 2 + iterations, "_mcmc_cs.out"))
labels <- unlist(draws[nrow(draws), seq_len(nrow(given))])
write.csv(data.frame(seconds, labels), arguments[2], row.names = FALSE)
