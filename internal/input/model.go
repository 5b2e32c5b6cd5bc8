package input

func (d *draft) applyModel() error {
	return d.modelPath.at.errorf(`models cannot be read; give "constraints"`)
}
