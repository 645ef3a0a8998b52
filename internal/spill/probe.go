package spill

// Probe fails if the spill directory cannot be written. It works even if the budget has no disk space.
func (b *Budget) Probe() error {
	file, err := b.CreateFile()
	if err != nil {
		return err
	}
	defer file.Discard()
	_, err = file.handle.Write([]byte{0})
	return explain(err)
}
