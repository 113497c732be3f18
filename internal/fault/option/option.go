// Package option names the settings that errors point to. A setting has up to
// three spellings: a flag of the command line, a key of the project file and a
// field in Go. An error carries the setting, and whoever shows it picks the spelling.
package option

import "fmt"

// Option is one setting. A spelling is empty where the setting cannot be given that way.
type Option struct {
	// Flag has no dashes in front.
	Flag string
	// Key starts from the section of the project file that is at work, or from
	// the top of the file if FromTop is set.
	Key     string
	FromTop bool
	// Field is that of an options struct, or the name of a parameter.
	Field string

	// Entry and Value are set by Of and Is.
	Entry, Value string
}

// Key returns a setting that only the project file has, by its whole dotted key.
func Key(key string) Option { return Option{Key: key, FromTop: true} }

// Of picks one entry of a setting that is a map, such as the role time of Column.
func (o Option) Of(entry string) Option {
	o.Entry = entry
	return o
}

// Is adds the value to give. Capitals stand for a value of the user's own, as in NAME.
func (o Option) Is(value string) Option {
	o.Value = value
	return o
}

// String is AsField.
func (o Option) String() string { return o.AsField() }

// AsFlag spells the setting for the command line: --column time=NAME.
func (o Option) AsFlag() string {
	switch {
	case o.Flag == "" && o.Key != "":
		return "key " + o.Key
	case o.Flag == "":
		return o.Field
	case o.Entry != "" && o.Value != "":
		return fmt.Sprintf("--%s %s=%s", o.Flag, o.Entry, o.Value)
	case o.Entry != "" || o.Value != "":
		return fmt.Sprintf("--%s %s%s", o.Flag, o.Entry, o.Value)
	}
	return "--" + o.Flag
}

// AsKey spells the setting for the project file: `column: {time: NAME}`.
func (o Option) AsKey() string {
	switch {
	case o.Entry != "" && o.Value != "":
		return fmt.Sprintf("`%s: {%s: %s}`", o.Key, o.Entry, o.Value)
	case o.Entry != "":
		return fmt.Sprintf("`%s.%s`", o.Key, o.Entry)
	case o.Value != "":
		return fmt.Sprintf("`%s: %s`", o.Key, o.Value)
	}
	return "`" + o.Key + "`"
}

// AsField spells the setting for Go: Columns["time"] = NAME.
func (o Option) AsField() string {
	if o.Field == "" {
		return o.AsFlag()
	}

	text := o.Field
	if o.Entry != "" {
		text += fmt.Sprintf("[%q]", o.Entry)
	}
	if o.Value != "" {
		text += " = " + o.Value
	}
	return text
}
