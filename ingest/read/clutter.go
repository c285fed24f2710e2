package read

// IsClutter reports whether a file or a folder is one that is passed over when a folder is read, such as a note
// or a marker. It takes a path with forward slashes.
func IsClutter(name string) bool { return isClutter(name) }

// CompareNames gives the order in which a folder's files are read. It puts day2 before day10.
func CompareNames(a, b string) int { return naturalOrder(a, b) }
