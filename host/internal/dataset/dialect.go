package dataset

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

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

func badFlag(flag, value, wanted string) *Error {
	return &Error{File: flag, Cause: quote(value) + " is not known", Remedy: "give " + wanted}
}

// checkChoice allows the empty value too.
func checkChoice(flag, value string, choices ...string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	last := len(choices) - 1
	return badFlag(flag, value, strings.Join(choices[:last], ", ")+" or "+choices[last])
}

func (d Dialect) validate() error {
	if d.Skip < 0 {
		return &Error{File: "--skip", Cause: strconv.Itoa(d.Skip) + " is negative", Remedy: "give the number of lines to pass over"}
	}
	if d.Encoding != "" {
		if _, err := encodingNamed(d.Encoding); err != nil {
			return err
		}
	}
	if d.Decimal != "" && d.Decimal != "." && d.Decimal != "," {
		return badFlag("--decimal", d.Decimal, `"." or ","`)
	}
	return cmp.Or(
		checkChoice("--format", d.Format, string(formatTable), string(formatLIBSVM), string(formatNPY), string(formatParquet), string(formatMTX)),
		checkChoice("--header", d.Header, "yes", "no"),
		checkChoice("--index-base", d.IndexBase, "0", "1"),
	)
}

// tableFlag names a flag in use that only a table of text has, if there is one.
func (d Dialect) tableFlag() string {
	switch {
	case d.Delimiter != "":
		return "--delimiter"
	case d.Decimal != "":
		return "--decimal"
	case d.Header != "":
		return "--header"
	}
	return ""
}

// checkApplies refuses a flag that would do nothing, since it shows that something else was expected.
func (d Dialect) checkApplies(found format) error {
	var flag string
	remedy := "leave it out"
	switch {
	case d.tableFlag() != "" && found != formatTable:
		if flag = d.tableFlag(); found == formatLIBSVM {
			remedy += " or, " + ifATable
		}
	case d.IndexBase != "" && found != formatLIBSVM:
		flag = "--index-base"
	case d.Skip > 0 && found != formatTable && found != formatLIBSVM:
		flag = "--skip"
	case d.Encoding != "" && found.isBinary():
		flag = "--encoding"
	default:
		return nil
	}
	return &Error{Cause: flag + " does not apply to " + formatNames[found], Remedy: remedy}
}
