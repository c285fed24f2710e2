package tune

import (
	"os"
	"strconv"
)

func V(name string, def float64) float64 {
	if s := os.Getenv("T_" + name); s != "" {
		v, _ := strconv.ParseFloat(s, 64)
		return v
	}
	return def
}
