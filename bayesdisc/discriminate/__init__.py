"""From a posterior to verdicts: z-scores, the two discriminators, thresholds and checks."""
