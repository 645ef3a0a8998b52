package server

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
)

// Reload puts the tokens, JWT settings and grants of cfg in force, all at once, and
// reads the JWT keys again. After an error, the old ones all stay in force. Turning
// authentication on or off is an error, since that needs a restart.
//
// Once Reload returns, a revoked token or grant stops new calls and download links.
// A call that has already opened its source and destination runs to its end.
//
// Nothing outside cfg.Auth is applied. A warning in the log names the other settings
// that differ from those given to [WithConfig].
func (s *Server) Reload(cfg Config) error {
	if _, err := newSettings([]Option{WithConfig(cfg)}); err != nil {
		return err
	}
	if err := checkConnectionAge(cfg.MaxConnectionAge); err != nil {
		return err
	}
	if err := s.reloadAuth(cfg); err != nil {
		return fmt.Errorf("auth: %w", err)
	}
	started := s.settings.given
	started.Auth = cfg.Auth
	changed := changedKeys(reflect.ValueOf(started), reflect.ValueOf(cfg), "")
	if len(changed) > 0 {
		s.settings.logger.Warn("changed settings need a restart", "settings", strings.Join(changed, ","))
	}
	s.settings.logger.Info("reloaded",
		"tokens", len(cfg.Auth.Tokens), "jwt", cfg.Auth.JWT != JWT{}, "grants", len(cfg.Auth.Grants))
	return nil
}

func (s *Server) reloadAuth(cfg Config) error {
	if s.guard.IsOpen() {
		if !cfg.Auth.credentials(cfg.TLS).Empty() || len(cfg.Auth.Grants) > 0 {
			return errors.New("turning authentication on needs a restart; until then, anyone may do anything")
		}
		return nil
	}
	// Whether callers show certificates was decided at start-up.
	accepted := cfg.Auth.credentials(s.settings.TLS)
	if accepted.Empty() || cfg.Auth.credentials(cfg.TLS).Empty() {
		return errors.New("turning authentication off needs a restart; to revoke the last token, replace it")
	}
	policy, err := cfg.Auth.policy()
	if err != nil {
		return err
	}
	return s.guard.Replace(accepted, policy)
}

// changedKeys compares two values of Config, or of a section of it, and returns
// keys such as limits.stall. It returns no values, which may be secret.
func changedKeys(before, after reflect.Value, prefix string) []string {
	var keys []string
	for i := range before.NumField() {
		key := prefix + yamlKey(before.Type().Field(i))
		was := before.Field(i)
		is := after.Field(i)
		switch {
		case was.Kind() == reflect.Struct:
			keys = append(keys, changedKeys(was, is, key+".")...)
		case was.Kind() == reflect.Map && was.Len() == 0 && is.Len() == 0:
			// A nil map and an empty one mean the same.
		case !reflect.DeepEqual(was.Interface(), is.Interface()):
			keys = append(keys, key)
		}
	}
	return keys
}
