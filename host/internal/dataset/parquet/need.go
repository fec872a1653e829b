package parquet

import "github.com/parquet-go/parquet-go/format"

// NeedAlone bounds what [Limits.Memory] is asked for if the columns are read one after the other,
// as text or as numbers. It reads only the headers of the pages.
func (f *File) NeedAlone(columns []Column, asText []bool) (int64, error) {
	var page, dictionary int64
	for i, column := range columns {
		// A page is held as it is stored, decompressed and rebuilt, and then as cells with their levels and indices.
		copies, cellBytes := int64(3), int64(32)
		if asText[i] {
			copies, cellBytes = 5, 72
		}
		c := f.Numbers(column)
		for c.left > 0 || c.group < len(f.groups) {
			header, err := c.skipPage()
			if err != nil {
				return 0, err
			}
			values := int64(max(header.DataPageHeader.V.NumValues, header.DataPageHeaderV2.V.NumValues, 0))
			bytes := copies * int64(max(header.CompressedPageSize, header.UncompressedPageSize))
			if header.Type == format.DictionaryPage {
				dictionary = max(dictionary, bytes+cellBytes*int64(header.DictionaryPageHeader.V.NumValues))
			} else {
				page, c.left = max(page, bytes+cellBytes*values), max(0, c.left-values)
			}
		}
	}
	return 2 * (f.held + page + dictionary), nil
}

// skipPage leaves it to the caller to count the page's rows.
func (c *Cursor[T]) skipPage() (header pageHeader, err error) {
	if c.left == 0 {
		if err := c.nextChunk(); err != nil {
			return header, err
		}
	}
	header, err = c.file.readPageHeader(&c.offset)
	c.offset += int64(max(header.CompressedPageSize, 0))
	return header, err
}
