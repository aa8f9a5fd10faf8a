package dsh

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"repdos/dos"
	"repdos/int21"
)

// ParseVersion reads a DOS version as people write it: "5", "3.3" or "2.11".
func ParseVersion(text string) (dos.Version, error) {
	whole, fraction, _ := strings.Cut(text, ".")
	major, majorErr := strconv.ParseUint(whole, 10, 8)
	minor, minorErr := strconv.ParseUint((fraction + "00")[:2], 10, 8)
	if majorErr != nil || minorErr != nil || major == 0 || len(fraction) > 2 {
		return dos.Version{}, fmt.Errorf("%q is not a DOS version such as 2.0 or 3.30", text)
	}
	return dos.Version{Major: uint8(major), Minor: uint8(minor)}, nil
}

func formatVersion(v dos.Version) string { return fmt.Sprintf("%d.%02d", v.Major, v.Minor) }

func (s *Shell) versionText() string {
	return "repdos dsh, DOS version " + formatVersion(cmp.Or(s.config.Version, dos.Version{Major: 5}))
}

func stem(p int21.Path) string {
	stem, _, _ := strings.Cut(p.Name(), ".")
	return stem
}

func (s *Shell) versionFor(program int21.Path) dos.Version {
	return cmp.Or(s.versions[stem(program)], s.config.Version)
}

func ver(c *call) error {
	words := fields(c.tail, separators)
	switch {
	case len(words) == 0:
		c.println(c.versionText())
		return nil
	case !strings.EqualFold(words[0], "SET") || len(words) > 3:
		return errUsage
	case len(words) == 1:
		c.config.Version = dos.Version{}
		return nil
	case len(words) == 3:
		words[1] = fmt.Sprintf("%s.%02s", words[1], words[2])
	}
	version, err := ParseVersion(words[1])
	if err == nil {
		c.config.Version = version
	}
	return err
}

func setver(c *call) error {
	if len(c.args) == 0 {
		for _, name := range slices.Sorted(maps.Keys(c.versions)) {
			c.printf("%-8s %s\n", name, formatVersion(c.versions[name]))
		}
		return nil
	}
	program, err := c.resolve(c.args[0])
	switch {
	case err != nil:
		return err
	case c.has("D"):
		delete(c.versions, stem(program))
		return nil
	case len(c.args) != 2:
		return errUsage
	}
	version, err := ParseVersion(c.args[1])
	if err == nil {
		c.versions[stem(program)] = version
	}
	return err
}
