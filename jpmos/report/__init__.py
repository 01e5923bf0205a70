"""The pages that people read: a study's report, and the comparison of two studies."""
