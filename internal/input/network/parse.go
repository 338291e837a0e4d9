package network

import "github.com/flexhood/flexhood/internal/model/grid"

// ParseOpenDSS is Read for a script in memory. path names it in errors, and other files are found from there.
func ParseOpenDSS(path, script string) (n *grid.Network, notes []string, err error) {
	p, err := readOpenDSS(path, script, nil)
	if err != nil {
		return nil, nil, err
	}
	return p.join(path)
}
