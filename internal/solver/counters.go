package solver

func (p *problem) encodeCounters() error { return nil }
