package bare

// ent formats its files side by side, and one that finds a neighbour half written can import Privity's ent for its own.
//go:generate env GOMAXPROCS=1 go tool ent generate ./ent/schema
//go:generate go tool gqlgen generate
