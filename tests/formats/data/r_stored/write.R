# Writes the forms in which R stores a vector or matrix other than value by value: Rscript write.R
library(Matrix)
named <- function(values) matrix(values, 4, 4, byrow = TRUE, dimnames = rep(list(c("a", "b", "c", "d")), 2))
upper <- named(c(0, 2, 3, 0, 0, 0, 5, 0, 0, 0, 0, 7, 0, 0, 0, 0))
shapes <- list(
  general = as(Matrix(upper + diag(c(0, 0, 1, 0)) + named(c(rep(0, 12), 4, 0, 0, 0))), "generalMatrix"),
  upper = triu(Matrix(upper)),
  lower = tril(Matrix(t(upper))),
  unit = diagN2U(triu(Matrix(upper + diag(4)))),
  symmetric = forceSymmetric(Matrix(upper + diag(c(0, 0, 1, 0))), "U"),
  mirrored = forceSymmetric(Matrix(t(upper) + diag(c(0, 0, 1, 0))), "L")
)
matrices <- list()
for (shape in names(shapes)) for (type in c("dMatrix", "lMatrix", "nMatrix")) {
  for (storage in c("CsparseMatrix", "RsparseMatrix", "TsparseMatrix", "unpackedMatrix", "packedMatrix")) {
    if (shape == "general" && storage == "packedMatrix") next
    stored <- as(as(as(shapes[[shape]], if (storage == "packedMatrix") "denseMatrix" else storage), storage), type)
    matrices[[paste(shape, class(stored))]] <- stored
  }
}
matrices[["identity ddiMatrix"]] <- Diagonal(4)
matrices[["diagonal ddiMatrix"]] <- Diagonal(x = c(0, 0, 1, 0))
matrices[["cycle pMatrix"]] <- as(c(2L, 3L, 4L, 1L), "pMatrix")

wrapped <- function(values) .Internal(wrap_meta(values, 0L, 0L))
sequences <- list(
  ascending = data.frame(prey = 1:9, predator = 2:10),
  descending = data.frame(prey = 9:1, predator = 10:2),
  real = data.frame(prey = as.numeric(9:1), predator = as.numeric(10:2)),
  text = data.frame(prey = as.character(9:1), predator = as.character(10:2)),
  wrapped = data.frame(prey = wrapped(9:1), predator = wrapped(10:2)),
  factor = data.frame(prey = structure(9:1, levels = as.character(1:9), class = "factor"), predator = 10:2),
  vectors = list(prey = 9:1, predator = 10:2),
  labels = structure(rbind(0, cbind(diag(9), 0)), dimnames = list(10:1, 10:1)),
  triplets = new("ngTMatrix", i = 8:0, j = 9:1, Dim = c(10L, 10L))
)

gap <- function(values) replace(values, 4, NA)
missing <- list(
  logical = gap(unname(upper > 0)), integer = gap(matrix(as.integer(upper), 4)), real = gap(unname(upper)),
  labelled = gap(upper > 0), sparse = as(gap(unname(upper > 0)), "CsparseMatrix")
)
diets <- list(a = NULL, b = "a", c = c("a", "b"), d = "c")
save(matrices, sequences, missing, diets, file = "forms.RData", compress = "xz")
