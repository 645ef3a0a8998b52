//go:build !linux

package local

import "os"

// startWriteback does nothing, as only Linux has the call.
func startWriteback(*os.File, int64, int64) {}
