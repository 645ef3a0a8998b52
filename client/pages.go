package client

import "iter"

// paged yields the items of each page that fetch gives, until there is no next token.
// The first page has the token "". It ends after an error.
func paged[T any](fetch func(token string) (items []*T, next string, _ error)) iter.Seq2[*T, error] {
	return func(yield func(*T, error) bool) {
		token := ""
		for {
			items, next, err := fetch(token)
			if err != nil {
				yield(nil, err)
				return
			}
			for _, item := range items {
				if !yield(item, nil) {
					return
				}
			}
			if next == "" {
				return
			}
			token = next
		}
	}
}
