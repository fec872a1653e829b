package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"

	"github.com/raphson-solvers/raphson/core"
	"github.com/raphson-solvers/raphson/host/internal/atomicfile"
	"github.com/raphson-solvers/raphson/host/model"
)

const (
	magic   = "raphson-checkpoint "
	version = 1

	// firstLineBytes has room for any version.
	firstLineBytes = 64
	// Decoding JSON takes many times its size.
	mostHeaderBytes = 64 << 20
)

// The sections of version 1, in order.
const (
	headerSection = iota
	formSection
	streamSection
	methodSection
	startsSection
	featuresSection
	valuesSection
	targetsSection
	weightsSection
	offsetsSection
	sections
)

// Save replaces the file at path, all at once or not at all.
func (c *Checkpoint) Save(path string) error { return atomicfile.Write(path, c.Write) }

// Write writes the checkpoint. The same one gives the same bytes.
func (c *Checkpoint) Write(w io.Writer) error {
	parts, err := c.encode()
	if err != nil {
		return err
	}
	pieces := [][]byte{fmt.Appendf(nil, "%s%d\n", magic, version)}
	for _, part := range parts {
		pieces = append(pieces, binary.LittleEndian.AppendUint64(nil, uint64(len(part))), part)
	}
	sum := sha256.New()
	for _, piece := range pieces {
		if _, err := io.MultiWriter(w, sum).Write(piece); err != nil {
			return err
		}
	}
	_, err = w.Write(sum.Sum(nil))
	return err
}

func (c *Checkpoint) encode() (parts [sections][]byte, err error) {
	if parts[headerSection], err = json.Marshal(c.Header); err != nil {
		return parts, err
	}
	if len(parts[headerSection]) > mostHeaderBytes {
		return parts, errors.New("there are too many classes or columns for a checkpoint")
	}
	form, err := model.New(c.Form)
	if err != nil {
		return parts, err
	}
	var text bytes.Buffer
	err = form.Write(&text)
	r, starts := &c.Waiting, []int64{0}
	for row := range r.Len() {
		starts = append(starts, int64(r.Starts[row+1]))
	}
	parts[formSection], parts[streamSection], parts[methodSection] = text.Bytes(), c.StreamState, c.MethodState
	parts[startsSection], parts[featuresSection], parts[valuesSection] = bytesOf(starts), bytesOf(r.Features), bytesOf(r.Values)
	parts[targetsSection], parts[weightsSection], parts[offsetsSection] = bytesOf(r.Targets), bytesOf(r.Weights), bytesOf(r.Offsets)
	return parts, err
}

type number interface{ int32 | int64 | float64 }

func bytesOf[T number](numbers []T) []byte {
	encoded, _ := binary.Append(nil, binary.LittleEndian, numbers) // only a type of no fixed size fails
	return encoded
}

func readNumbers[T number](numbers *[]T, encoded []byte) error {
	size := binary.Size(T(0))
	if len(encoded)%size != 0 {
		return errors.New("a list ends inside a number")
	}
	if len(encoded) == 0 {
		return nil
	}
	*numbers = make([]T, len(encoded)/size)
	_, err := binary.Decode(encoded, binary.LittleEndian, *numbers)
	return err
}

// Load reads the checkpoint at path. A fault in it is a [*core.InputError], and the lack of a file is fs.ErrNotExist.
func Load(path string) (*Checkpoint, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // nothing was written
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return read(file, info.Size(), "checkpoint "+path)
}

// IsAt reports whether path is a checkpoint of any version, whole or not.
func IsAt(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // to open a FIFO would wait for its writer
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // nothing was written
	start := make([]byte, len(magic))
	_, err = io.ReadFull(file, start)
	return err == nil && string(start) == magic
}

// read looks at the first line first, so as not to read a large data file that was named by mistake.
func read(file io.ReaderAt, size int64, place string) (*Checkpoint, error) {
	start := make([]byte, min(size, firstLineBytes))
	if _, err := file.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	line, _, _ := bytes.Cut(start, []byte("\n"))
	text, isOne := bytes.CutPrefix(line, []byte(magic))
	switch found, _ := strconv.Atoi(string(text)); {
	case size == 0:
		return nil, &core.InputError{Place: place, Cause: "the file is empty; to start afresh, remove it or give another name"}
	case !isOne:
		return nil, &core.InputError{Place: place, Cause: "the file is no checkpoint of Raphson's; give the name of one, or of no file to start afresh"}
	case found > version:
		return nil, &core.InputError{Place: place, Cause: fmt.Sprintf(
			"it has version %d, and this release reads up to version %d; use a newer raphson", found, version)}
	case size > core.MachineMemory()/3: // the file, what is decoded from it, and the method's own copy
		return nil, &core.MemoryError{What: place, Need: 3 * min(size, 1<<60), Budget: core.MachineMemory()}
	}
	content := make([]byte, size)
	if _, err := file.ReadAt(content, 0); err != nil {
		return nil, err
	}
	c, err := decode(content)
	if err != nil {
		return nil, &core.InputError{Place: place, Cause: fmt.Sprintf("it is damaged: %v; restore a copy, or remove it to start afresh", err)}
	}
	return c, nil
}

func split(content []byte) (parts [sections][]byte, err error) {
	end := max(len(content)-sha256.Size, 0)
	if sum := sha256.Sum256(content[:end]); !bytes.Equal(sum[:], content[end:]) {
		return parts, errors.New("its checksum is wrong, so it was changed or cut short")
	}
	rest, found := bytes.CutPrefix(content[:end], fmt.Appendf(nil, "%s%d\n", magic, version))
	if !found {
		return parts, errors.New("its version is no number from 1 on")
	}
	for i := range parts {
		const lengthBytes = 8
		if len(rest) < lengthBytes || binary.LittleEndian.Uint64(rest) > uint64(len(rest)-lengthBytes) {
			return parts, fmt.Errorf("section %d goes past its end", i+1)
		}
		length := lengthBytes + int(binary.LittleEndian.Uint64(rest))
		if length > lengthBytes {
			parts[i] = rest[lengthBytes:length:length]
		}
		rest = rest[length:]
	}
	if len(rest) > 0 {
		return parts, errors.New("bytes follow its last section")
	}
	return parts, nil
}

func decode(content []byte) (*Checkpoint, error) {
	parts, err := split(content)
	if err != nil {
		return nil, err
	}
	if len(parts[headerSection]) > mostHeaderBytes {
		return nil, errors.New("its header is too long")
	}
	c := &Checkpoint{StreamState: parts[streamSection], MethodState: parts[methodSection]}
	if err := json.Unmarshal(parts[headerSection], &c.Header); err != nil {
		return nil, fmt.Errorf("its header: %w", err)
	}
	form, err := model.Read(bytes.NewReader(parts[formSection]))
	if err != nil {
		return nil, fmt.Errorf("its model: %w", err)
	}
	c.Form = form.Definition()
	var starts []int64
	r := &c.Waiting
	if err := errors.Join(
		readNumbers(&starts, parts[startsSection]), readNumbers(&r.Features, parts[featuresSection]),
		readNumbers(&r.Values, parts[valuesSection]), readNumbers(&r.Targets, parts[targetsSection]),
		readNumbers(&r.Weights, parts[weightsSection]), readNumbers(&r.Offsets, parts[offsetsSection]),
	); err != nil {
		return nil, err
	}
	for _, start := range starts {
		r.Starts = append(r.Starts, int(start))
	}
	return c, c.check()
}
