//go:build !amd64 || purego

package csv

// kernels lists the kernels that the processor can run. This build has no assembly.
func kernels() []kernel { return []kernel{portable} }
