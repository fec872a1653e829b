package dataset

// Dialect overrides guesses; every zero value means "guess". Each field is a flag of the same name.
type Dialect struct {
	// Format is table, libsvm, npy, parquet or mtx.
	Format string
	// Delimiter is one character, or comma, semicolon, tab or blank.
	Delimiter string
	// Decimal is "." or ","; the other is then the thousands separator.
	Decimal string
	// Encoding is utf-8, utf-16le, utf-16be, windows-1252, or any other name that x/text knows.
	Encoding string
	// Header is yes or no.
	Header string
	// Skip is the number of lines to pass over before the table.
	Skip int
	// IndexBase is 0 or 1.
	IndexBase string
}
