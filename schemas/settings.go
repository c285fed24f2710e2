package schemas

// DefaultMaxAccounts is the default size of a graph's table of accounts.
const DefaultMaxAccounts = 1_000_000
