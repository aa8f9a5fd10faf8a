package int21

import (
	"fmt"
	"strings"
)

// Pattern is a name as an FCB holds it: eight and three upper-case characters,
// padded with spaces. A '?' matches any character, padding included.
type Pattern [stemLength + extensionLength]rune

// Everything returns the pattern "*.*".
func Everything() Pattern { return spread("*.*") }

// ParsePattern reads one name with wildcards. As in DOS, "*" alone matches
// only names without an extension, and whatever follows a '*' is ignored.
func ParsePattern(word string) (Pattern, error) {
	if _, ok := shorten(strings.NewReplacer("*", "A", "?", "A").Replace(word)); !ok {
		return Pattern{}, fmt.Errorf("%w: %q is not a valid name", ErrFileNotFound, word)
	}
	return spread(strings.ToUpper(word)), nil
}

// Match reports whether a canonical name fits the pattern.
func (p Pattern) Match(name string) bool {
	for i, r := range spread(name) {
		if p[i] != '?' && p[i] != r {
			return false
		}
	}
	return true
}

// Wild reports whether the pattern can match more than one name.
func (p Pattern) Wild() bool { return strings.ContainsRune(string(p[:]), '?') }

// Fill returns the name that REN gives to name: each '?' keeps its character.
func (p Pattern) Fill(name string) string {
	for i, r := range spread(name) {
		if p[i] == '?' {
			p[i] = r
		}
	}
	return p.String()
}

// String returns the pattern with a dot and without padding.
func (p Pattern) String() string { return joinName(string(p[:stemLength]), string(p[stemLength:])) }

func spread(word string) Pattern {
	var p Pattern
	stem, extension, _ := strings.Cut(word, ".")
	spreadField(p[:stemLength], stem)
	spreadField(p[stemLength:], extension)
	return p
}

func spreadField(field []rune, text string) {
	padding := ' '
	for _, r := range text {
		if r == '*' {
			padding = '?'
		}
		if r == '*' || len(field) == 0 {
			break
		}
		field[0], field = r, field[1:]
	}
	for i := range field {
		field[i] = padding
	}
}
