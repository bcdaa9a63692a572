# Fit hhh4 to counts.csv, weights.csv and sizes.csv in the folder given, and write endemic.csv there.
suppressMessages(library(surveillance))
arguments <- commandArgs(trailingOnly = TRUE)
setwd(arguments[1])
reports_a_year <- as.numeric(arguments[2])
read <- function(name) unname(as.matrix(read.csv(name, header = FALSE)))
counts <- read("counts.csv")
sizes <- matrix(read("sizes.csv"), nrow(counts), ncol(counts), byrow = TRUE)

endemic <- ~ -1 + ri(type = "iid") + trend
if (nrow(counts) > reports_a_year) endemic <- addSeason2formula(endemic, period = reports_a_year)
fit <- hhh4(sts(counts), list(
  end = list(f = endemic, offset = sizes),
  ar = list(f = ~1),
  ne = list(f = ~1, weights = read("weights.csv"), normalize = FALSE),
  family = "NegBin1",
  optimizer = list(
    stop = list(niter = 200),
    regression = list(iter.max = 500, eval.max = 1000),
    variance = list(method = "Nelder-Mead")
  ),
  data = list(t = seq_len(nrow(counts)) - 1, trend = seq(-0.5, 0.5, length.out = nrow(counts)))
))
parts <- meanHHH(fit$coefficients, terms(fit))
write.csv(data.frame(
  endemic_cases = colSums(parts$endemic),
  endemic_share = colSums(parts$endemic) / colSums(parts$mean),
  converged = fit$convergence
), "endemic.csv", row.names = FALSE)
