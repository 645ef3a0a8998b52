//go:build integration

package main

import "testing"

func TestIntegrationScripts(t *testing.T) { runScripts(t, "testdata/integration") }
