package bare

//go:generate go tool ent generate ./ent/schema
//go:generate go tool gqlgen generate
