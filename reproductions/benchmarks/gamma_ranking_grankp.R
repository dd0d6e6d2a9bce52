# Time GammaRank's order probability. Arguments: data (a row of shapes, a row of rates), result, calls.
arguments <- commandArgs(trailingOnly = TRUE)
problem <- as.matrix(read.csv(arguments[1], header = FALSE))
calls <- as.integer(arguments[3])
library(GammaRank)

once <- function() grankp(as.integer(problem[1, ]), unname(problem[2, ]))
log_p <- once()
seconds <- median(replicate(3, system.time(for (i in seq_len(calls)) once())[["elapsed"]])) / calls
write.csv(data.frame(seconds, log_p), arguments[2], row.names = FALSE)
