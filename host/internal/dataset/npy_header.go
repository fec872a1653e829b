package dataset

import (
	"encoding/binary"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	saveMatrix = "save features and target together, the target last: numpy.save(FILE, numpy.column_stack([X, y]))"
	saveAgain  = "copy or save the file again"
)

// npyHeader describes a two-dimensional array of real numbers.
type npyHeader struct {
	rows, cols int64
	element    elementType
	fortran    bool
	// length is the offset of the data.
	length int64
}

func readNPYHeader(source io.Reader) (npyHeader, error) {
	var start [len(npyMagic) + 2]byte
	if err := readHeaderPart(source, start[:]); err != nil {
		return npyHeader{}, err
	}
	major, minor := start[len(npyMagic)], start[len(npyMagic)+1]
	if major < 1 || major > 3 || minor != 0 {
		return npyHeader{}, &Error{Cause: fmt.Sprintf("the .npy version is %d.%d", major, minor), Remedy: "save it as version 1.0, 2.0 or 3.0"}
	}
	var length [4]byte
	lengthBytes := 4 - 2*count(major == 1)
	if err := readHeaderPart(source, length[:lengthBytes]); err != nil {
		return npyHeader{}, err
	}
	textBytes := binary.LittleEndian.Uint32(length[:])
	if textBytes > MaxHeaderBytes {
		return npyHeader{}, &Error{Cause: fmt.Sprintf("the .npy header claims %d bytes, past the limit of %d", textBytes, MaxHeaderBytes), Remedy: saveAgain}
	}
	text := make([]byte, textBytes)
	if err := readHeaderPart(source, text); err != nil {
		return npyHeader{}, err
	}
	header, err := parseNPYHeader(string(text))
	header.length = int64(len(start) + lengthBytes + len(text))
	return header, err
}

func readHeaderPart(source io.Reader, part []byte) error {
	_, err := io.ReadFull(source, part)
	if isEnd(err) {
		return &Error{Cause: "the file is cut short inside its .npy header", Remedy: saveAgain}
	}
	return err
}

// parseNPYHeader reads a Python dictionary such as
//
//	{'descr': '<f8', 'fortran_order': False, 'shape': (3, 4), }
func parseNPYHeader(text string) (npyHeader, error) {
	rest, ok := strings.CutPrefix(strings.TrimSpace(text), "{")
	if !ok {
		return npyHeader{}, malformedHeader(text)
	}
	entries := map[string]string{}
	for rest = strings.TrimSpace(rest); rest != "}"; rest = strings.TrimSpace(rest) {
		key, afterKey := cutLiteral(rest)
		afterColon, hasColon := strings.CutPrefix(afterKey, ":")
		if unquote(key) == "descr" && strings.HasPrefix(strings.TrimSpace(afterColon), "[") {
			return npyHeader{}, &Error{
				Cause:  "the array is structured: it has named fields",
				Remedy: "make it a plain matrix with numpy.lib.recfunctions.structured_to_unstructured",
			}
		}
		value, afterValue := cutLiteral(afterColon)
		afterComma, hasComma := strings.CutPrefix(afterValue, ",")
		if _, repeated := entries[unquote(key)]; repeated || !hasColon || !hasComma && afterValue != "}" {
			return npyHeader{}, malformedHeader(rest)
		}
		entries[unquote(key)], rest = value, afterComma
	}
	descr, order := unquote(entries["descr"]), entries["fortran_order"]
	if len(entries) != 3 || descr == "" || order != "True" && order != "False" {
		return npyHeader{}, malformedHeader(text)
	}
	element, err := parseElementType(descr)
	if err != nil {
		return npyHeader{}, err
	}
	rows, cols, err := parseShape(entries["shape"])
	return npyHeader{rows: rows, cols: cols, element: element, fortran: order == "True"}, err
}

var pythonLiteral = regexp.MustCompile(`^(?:'[^']*'|"[^"]*"|\([^()]*\)|True|False)`)

// cutLiteral splits off a leading string, flat tuple or truth value, if there is one.
func cutLiteral(text string) (literal, rest string) {
	text = strings.TrimSpace(text)
	literal = pythonLiteral.FindString(text)
	return literal, strings.TrimSpace(text[len(literal):])
}

// unquote returns "" for a literal that is not a string.
func unquote(literal string) string {
	if literal == "" || literal[0] != '\'' && literal[0] != '"' {
		return ""
	}
	return literal[1 : len(literal)-1]
}

func parseShape(tuple string) (rows, cols int64, err error) {
	if !strings.HasPrefix(tuple, "(") {
		return 0, 0, malformedHeader(tuple)
	}
	var shape []int64
	if inside := strings.TrimSpace(tuple[1 : len(tuple)-1]); inside != "" {
		for item := range strings.SplitSeq(strings.TrimSuffix(inside, ","), ",") {
			// Python 2 wrote long integers as 3L.
			extent, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimSpace(item), "L"), 10, 63)
			if err != nil {
				return 0, 0, malformedHeader(tuple)
			}
			shape = append(shape, int64(extent))
		}
	}
	switch {
	case len(shape) > 2:
		return 0, 0, &Error{Cause: fmt.Sprintf("the array is %d-D, not 2-D", len(shape)), Remedy: "flatten each sample with X.reshape(len(X), -1), and " + saveMatrix}
	case len(shape) < 2:
		return 0, 0, &Error{Cause: fmt.Sprintf("the array is %d-D, not 2-D", len(shape)), Remedy: saveMatrix}
	case shape[0] == 0:
		return 0, 0, &Error{Cause: "the array has no rows", Remedy: "check how it was made"}
	case shape[1] == 0:
		return 0, 0, &Error{Cause: "the array has no columns", Remedy: "check how it was made"}
	}
	return shape[0], shape[1], nil
}

func malformedHeader(at string) *Error {
	return &Error{Cause: "the .npy header is malformed at " + quote(at), Remedy: saveAgain}
}
