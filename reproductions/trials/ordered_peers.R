# Test for changes among groups. Arguments: methods (with commas), then a folder for each problem,
# which holds counts.csv and samples.csv. Each method writes NAME.csv there, with its calls, its
# time, and a sign for each pair of groups.
arguments <- commandArgs(trailingOnly = TRUE)
rate <- 0.05
passes <- function(p) !is.na(p) & p.adjust(p, "BH") <= rate
each_pair <- function(test) sapply(seq_len(ncol(pairs)), test)

# Each method returns its calls, and a function for the signs, which is left out of its time.
methods <- list(
  edgeR = function() {
    y <- edgeR::estimateDisp(edgeR::calcNormFactors(edgeR::DGEList(counts)), design)
    fit <- edgeR::glmQLFit(y, design, robust = TRUE)
    list(
      called = passes(edgeR::glmQLFTest(fit, coef = changes)$table$PValue),
      signs = function() each_pair(function(k) {
        with(edgeR::glmQLFTest(fit, contrast = contrasts[, k])$table, sign(logFC) * passes(PValue))
      })
    )
  },
  limma = function() {
    y <- limma::voom(edgeR::calcNormFactors(edgeR::DGEList(counts)), design)
    fit <- limma::lmFit(y, design)
    list(
      called = passes(limma::eBayes(fit[, changes], robust = TRUE)$F.p.value),
      signs = function() {
        tests <- limma::eBayes(limma::contrasts.fit(fit, contrasts), robust = TRUE)
        each_pair(function(k) sign(tests$t[, k]) * passes(tests$p.value[, k]))
      }
    )
  },
  DESeq2 = function() {
    data <- DESeq2::DESeqDataSetFromMatrix(counts, samples, full)
    fit <- DESeq2::DESeq(data, test = "LRT", reduced = reduced, quiet = TRUE)
    adjusted <- DESeq2::results(fit, alpha = rate)$padj
    list(called = !is.na(adjusted) & adjusted <= rate, signs = function() NULL)
  },
  EBSeq = function() {
    sizes <- EBSeq::MedianNorm(counts)
    if (ncol(pairs) == 1) {
      fit <- EBSeq::EBTest(counts, Conditions = samples$group, sizeFactors = sizes)
      found <- list(PP = EBSeq::GetPPMat(fit), Patterns = rbind(c(1, 1), c(1, 2)))
    } else {
      found <- EBSeq::GetMultiPP(EBSeq::EBMultiTest(
        counts, Conditions = samples$group, sizeFactors = sizes, uc = length(changes)
      ))
    }
    patterns <- as.matrix(found$Patterns)
    null <- which(apply(patterns, 1, function(pattern) all(pattern == pattern[1])))
    # A gene that EBSeq leaves out counts as unchanged.
    posterior <- matrix(0, nrow(counts), nrow(patterns), dimnames = list(rownames(counts), NULL))
    posterior[, null] <- 1
    tested <- found$PP[complete.cases(found$PP), ]
    posterior[rownames(tested), ] <- tested
    ranked <- order(posterior[, null])
    called <- logical(nrow(counts))
    called[ranked] <- cumsum(posterior[ranked, null]) / seq_along(ranked) <= rate
    list(called = called & posterior[, null] < 0.5, signs = function() {
      # A pattern has no order, so its blocks are ordered by their observed means.
      blocks <- unname(patterns)[max.col(posterior, "first"), as.integer(samples$group)]
      first <- match(levels(samples$group), samples$group)
      scaled <- t(t(counts) / sizes)
      means <- sapply(first, function(j) {
        inside <- blocks == blocks[, j]
        rowSums(scaled * inside) / rowSums(inside)
      })
      each_pair(function(k) sign(means[, pairs[2, k]] - means[, pairs[1, k]]))
    })
  }
)

for (folder in arguments[-1]) {
  counts <- as.matrix(read.csv(file.path(folder, "counts.csv")))
  rownames(counts) <- paste0("gene", seq_len(nrow(counts)))
  samples <- read.csv(file.path(folder, "samples.csv"), colClasses = "factor")
  reduced <- if (is.null(samples$batch)) ~1 else ~batch
  full <- update(reduced, ~ group + .)
  design <- model.matrix(full, samples)
  changes <- 2:nlevels(samples$group)
  pairs <- combn(nlevels(samples$group), 2)
  column <- seq_len(ncol(design))
  contrasts <- apply(pairs, 2, function(pair) {
    ((column == pair[2]) - (column == pair[1])) * (column > 1)
  })
  for (name in strsplit(arguments[1], ",")[[1]]) {
    suppressPackageStartupMessages(loadNamespace(name))
    seconds <- system.time(answer <- methods[[name]]())[["elapsed"]]
    result <- cbind(called = answer$called, seconds = seconds, unname(answer$signs()))
    write.csv(result, file.path(folder, paste0(name, ".csv")), row.names = FALSE)
  }
}
