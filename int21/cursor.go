package int21

import "io"

// Cursor is a File with a position, as a DOS handle has.
type Cursor struct {
	File     File
	Position uint32
}

// Read reads from the position, and returns io.EOF at the end of the file.
func (c *Cursor) Read(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	count, err := c.File.Read(p[:min(len(p), MaxTransfer)], c.Position)
	c.Position += uint32(count)
	if count == 0 && err == nil {
		return 0, io.EOF
	}
	return count, err
}

// Write writes at the position, in pieces of at most MaxTransfer bytes.
func (c *Cursor) Write(p []byte) (int, error) {
	written := 0
	for written < len(p) {
		piece := p[written:min(len(p), written+MaxTransfer)]
		if err := c.File.Write(piece, c.Position); err != nil {
			return written, err
		}
		c.Position += uint32(len(piece))
		written += len(piece)
	}
	return written, nil
}

// Seek moves the position, which wraps at 32 bits as in DOS. Only a seek from
// the end calls the File.
func (c *Cursor) Seek(offset int64, whence int) (int64, error) {
	var origin uint32
	switch whence {
	case io.SeekStart:
	case io.SeekCurrent:
		origin = c.Position
	case io.SeekEnd:
		entry, err := c.File.Stat()
		if err != nil {
			return int64(c.Position), err
		}
		origin = entry.Size
	default:
		return int64(c.Position), ErrInvalidFunction
	}
	c.Position = origin + uint32(offset)
	return int64(c.Position), nil
}
