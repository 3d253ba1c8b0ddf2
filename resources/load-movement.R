# Loads the files that Trapline exported. `prefix` is their path up to the underscore:
#   source("export/landscape_Load.R")
#   migration <- read_mgdrive("export/landscape")

# Chances are multiples of 2^-52, so rounding to those undoes any error in parsing
# and leaves rows that sum to exactly 1.
exact <- function(chances) round(chances * 2^52) / 2^52

read_square <- function(path) exact(unname(as.matrix(read.csv(path, header = FALSE))))

# MGDrivE 1 and 3: migrationMale and migrationFemale.
read_mgdrive <- function(prefix) read_square(paste0(prefix, "_Migration.csv"))

# MGDrivE 2.
read_mgdrive2 <- function(prefix) {
  probs <- read_square(paste0(prefix, "_MoveProbs.csv"))
  list(
    m_move = probs > 0,
    mosquito_move_rates = scan(paste0(prefix, "_MoveRates.csv"), quiet = TRUE),
    mosquito_move_probs = probs
  )
}

# MBITES: a list of sites. Add each one's hazard and resources before use.
read_mbites <- function(prefix) {
  sites <- read.csv(paste0(prefix, "_MBITES_Sites.csv"), encoding = "UTF-8")
  moves <- read.csv(paste0(prefix, "_MBITES_Moves.csv"))
  moves <- split(moves, factor(moves$from, levels = sites$id))
  kinds <- as.integer(factor(sites$type, levels = unique(sites$type)))
  lapply(sites$id, function(id) {
    list(
      id = id, xy = c(sites$x[id], sites$y[id]), type = kinds[id], tileID = 1L, haz = 0,
      move = exact(moves[[id]]$probability), move_id = moves[[id]]$to,
      feed = NULL, aqua = NULL, sugar = NULL, mate = NULL
    )
  })
}
