# Writes this folder's files, which all hold one web: Rscript write.R (needs igraph, network and Matrix).
species <- c("algae", "krill", "cod", "seal")
links <- data.frame(resource = species[c(1, 1, 2, 3)], consumer = species[c(2, 3, 3, 4)], stringsAsFactors = TRUE)
bare <- matrix(0, 4, 4)
bare[cbind(c(1, 1, 2, 3), c(2, 3, 3, 4))] <- 1
named <- structure(bare, dimnames = list(species, species))
mass <- c(0.1, 2, 800, NA)

helper <- function(x) stop("never run")
save(named, mass, helper, file = "matrix.rda", compress = "bzip2")
saveRDS(named[1:3, 2:4] == 1, "oblong.rds")
saveRDS(data.frame(named, body.mass = mass), "frame_matrix.rds", ascii = TRUE, compress = FALSE)
save(links, file = "frame.RData", compress = "xz", version = 2)
saveRDS(as.matrix(links), "strings.rds")
saveRDS(list(mat = bare, bodymasses = mass, names = species), "list.rds")
saveRDS(Matrix::sparseMatrix(c(1, 1, 2, 3), c(2, 3, 3, 4), x = 1, dims = c(4, 4), dimnames = dimnames(named)), "sparse.rds")
saveRDS(igraph::graph_from_data_frame(links, vertices = data.frame(species, mass)), "igraph.rds")
saveRDS(network::network(named, directed = TRUE), "network.rds")

community <- function(rows) {
  nodes <- data.frame(node = species, M = mass, row.names = species)
  structure(list(nodes = nodes, properties = list(title = "Sea"), trophic.links = links[rows, ]), class = c("Community", "list"))
}
seas <- structure(list(North = community(1:4), South = community(1:2)), class = c("CommunityCollection", "list"))
save(seas, file = "collection.RData")
