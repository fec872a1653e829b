package kernel

// Ascends reports whether the columns ascend strictly in each row, from 0 up to cols. It counts the
// rises in all entries at once, so that the ends of the rows cost no branches.
func Ascends(starts []int, columns []int32, cols int) bool {
	first, end := starts[0], starts[len(starts)-1]
	if first == end {
		return true
	}
	count, largest := rises(columns[first:end-1], columns[first+1:end])
	for i, start := range starts[1:] {
		if start > starts[i] && start < end && columns[start] <= columns[start-1] {
			count++
		}
	}
	return count == end-first-1 && uint64(max(largest, uint32(columns[first]))) < uint64(cols)
}

// risesGeneric counts the later entries that exceed the earlier, and finds their largest without a sign.
func risesGeneric(earlier, later []int32) (count int, largest uint32) {
	for e, column := range later {
		if largest = max(largest, uint32(column)); column > earlier[e] {
			count++
		}
	}
	return count, largest
}
