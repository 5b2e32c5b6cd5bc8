package input

// Layout says how a table was understood.
type Layout struct{}

func readTable(_ *draft, s *source) error {
	return place{file: s.name}.errorf("tables cannot be read; give JSON or YAML")
}

func (d *draft) applyModel() error {
	return d.modelPath.at.errorf(`models cannot be read; give "constraints"`)
}

// ReadNumbers reads a number for each of some items.
func ReadNumbers(path, _ string, _ Options) (map[string]float64, []string, error) {
	return nil, nil, place{file: path}.errorf("tables cannot be read")
}
