package main

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"github.com/rowstream/rowstream/server"
)

// A settingsCase is what serve or another command is started with.
type settingsCase struct {
	args []string
	// variables are NAME=VALUE, and file is the text of the configuration.
	variables []string
	file      string
}

// prepare moves to an empty directory, and sets the case's variables and no others.
func (c settingsCase) prepare(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, pair := range os.Environ() {
		name, _, _ := strings.Cut(pair, "=")
		if strings.HasPrefix(name, "ROWSTREAM_") || strings.HasPrefix(name, "OTEL_") {
			t.Setenv(name, "")
		}
	}
	if c.file != "" {
		check(os.WriteFile("config.yaml", []byte(c.file), 0o600))
		t.Setenv("ROWSTREAM_CONFIG", "config.yaml")
	}
	for _, pair := range c.variables {
		name, value, _ := strings.Cut(pair, "=")
		t.Setenv(name, value)
	}
}

func (c settingsCase) serveConfig(t *testing.T) (server.Config, error) {
	c.prepare(t)
	var given serveFlags
	flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
	given.register(flags)
	if err := flags.Parse(c.args); err != nil {
		return server.Config{}, err
	}
	return given.config()
}

// imageArguments returns what follows serve in the image's command.
func imageArguments(t *testing.T) []string {
	_, command, found := strings.Cut(string(must(os.ReadFile("../../Dockerfile"))), "\nCMD [\"serve\",")
	if !found {
		t.Fatal("the Dockerfile has no CMD that serves")
	}
	return strings.Fields(strings.NewReplacer(`"`, "", ",", "", "]", "").Replace(command))
}

func TestWhichSettingWins(t *testing.T) {
	type result struct {
		Listen, Data string
		Insecure     bool
		Age          time.Duration
	}
	image := imageArguments(t)
	const file = "{listen: 'file:1', data: file, insecure: true, max_connection_age: 1h}"
	variables := []string{"ROWSTREAM_LISTEN=variable:1", "ROWSTREAM_DATA=variable", "ROWSTREAM_INSECURE=no"}
	cases := []struct {
		name  string
		given settingsCase
		want  result
	}{
		{"defaults", settingsCase{}, result{Listen: "127.0.0.1:50051", Data: "./rowstream-data"}},
		{"the image's defaults", settingsCase{args: image}, result{Listen: "0.0.0.0:50051", Data: "/data"}},
		{
			"the file over the image",
			settingsCase{args: image, file: file},
			result{Listen: "file:1", Data: "file", Insecure: true, Age: time.Hour},
		},
		{
			"variables over the image and the file",
			settingsCase{args: image, file: file, variables: variables},
			result{Listen: "variable:1", Data: "variable", Insecure: false, Age: time.Hour},
		},
		{
			"flags over variables",
			settingsCase{
				args:      []string{"--listen=flag:1", "--data=flag", "--insecure=Y", "--max-connection-age=5m"},
				variables: variables,
			},
			result{Listen: "flag:1", Data: "flag", Insecure: true, Age: 5 * time.Minute},
		},
		{
			"false and zero over the file",
			settingsCase{args: []string{"--insecure=false", "--max-connection-age=0"}, file: file},
			result{Listen: "file:1", Data: "file", Insecure: false, Age: 0},
		},
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			cfg := must(c.given.serveConfig(t))
			got := result{Listen: cfg.Listen, Data: cfg.Data, Insecure: cfg.Insecure, Age: cfg.MaxConnectionAge}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestServeNamesAFlagThatCannotBeRead(t *testing.T) {
	args := []string{
		"--listen=50051", "--listen=127.0.0.1:", "--listen=:70000", "--http-listen=8080", "--default-listen=50051",
		"--retention=-1h", "--retention=0", "--retention=7d", "--grace-period=-1s", "--max-connection-age=-1s",
		"--memory-budget=0", "--memory-budget=1,5GiB", "--insecure=perhaps", "--log-format=xml", "--pprof=on",
	}
	// No flag takes the empty text, which is what an unset shell variable gives.
	newServeCommand().Flags().VisitAll(func(flag *pflag.Flag) { args = append(args, "--"+flag.Name+"=") })
	for _, arg := range args {
		t.Run(arg, func(t *testing.T) {
			name, _, _ := strings.Cut(arg, "=")
			_, err := settingsCase{args: []string{arg}}.serveConfig(t)
			wantNamed(t, err, name)
		})
	}
}

func TestServeNamesAVariableThatCannotBeRead(t *testing.T) {
	for _, pair := range []string{
		"ROWSTREAM_INSECURE=perhaps", "ROWSTREAM_LISTEN=50051", "ROWSTREAM_HTTP_LISTEN=8080",
		"ROWSTREAM_CONFIG=missing.yaml", "OTEL_EXPORTER_OTLP_ENDPOINT=collector",
	} {
		t.Run(pair, func(t *testing.T) {
			name, _, _ := strings.Cut(pair, "=")
			_, err := settingsCase{variables: []string{pair}}.serveConfig(t)
			wantNamed(t, err, name)
		})
	}
}

func TestAClientNamesAVariableThatCannotBeRead(t *testing.T) {
	for _, pair := range []string{
		"ROWSTREAM_TLS=perhaps", "ROWSTREAM_CA=missing.pem", "ROWSTREAM_CERT=missing.pem", "ROWSTREAM_KEY=alone.pem",
		"ROWSTREAM_TOKEN= ", "ROWSTREAM_TOKEN=two\nlines",
	} {
		t.Run(pair, func(t *testing.T) {
			name, _, _ := strings.Cut(pair, "=")
			settingsCase{variables: []string{pair}}.prepare(t)
			_, err := new(credentialFlags).options()
			wantNamed(t, err, name)
		})
	}
}

func wantNamed(t *testing.T, err error, name string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), name) {
		t.Errorf("got %v, want an error that names %s", err, name)
	}
}

func TestEverySwitchTakesTheUsualWords(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			isSwitch := flag.NoOptDefVal == "true"
			if !isSwitch {
				return
			}
			for word, taken := range map[string]bool{"Yes": true, "off": true, "perhaps": false} {
				err := flag.Value.Set(word)
				if (err == nil) != taken {
					t.Errorf("%s --%s=%s gave %v", cmd.Name(), flag.Name, word, err)
				}
			}
		})
	}
}
