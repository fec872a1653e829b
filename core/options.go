package core

import (
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// An Option describes one of a method's options.
type Option struct {
	Name    string
	Type    OptionType
	Default string
	Help    string
	Range   string   // of a number, as an interval such as "(0, 1]" or "[1, inf)"; empty for any
	Choices []string // of a text; empty for any
}

// An OptionType is the type of an option's value.
type OptionType string

// The types of option.
const (
	OptionBool  OptionType = "bool"
	OptionInt   OptionType = "int"
	OptionFloat OptionType = "float"
	OptionText  OptionType = "text"
)

var optionTypes = map[reflect.Kind]OptionType{
	reflect.Bool:    OptionBool,
	reflect.Int:     OptionInt,
	reflect.Float64: OptionFloat,
	reflect.String:  OptionText,
}

// DescribeOptions lists the options of the struct T. They are its exported
// bool, int, float64 and string fields that have an "option" tag:
//
//	Step  float64 `option:"step" default:"1" range:"(0, 1]" help:"step length"`
//	Order string  `option:"order" default:"cyclic" choices:"cyclic,random" help:"…"`
//
// A field's zero value stands for its default.
func DescribeOptions[T any]() []Option {
	var options []Option
	for field := range reflect.TypeFor[T]().Fields() {
		if option, ok := describeField(field); ok {
			options = append(options, option)
		}
	}
	return options
}

func describeField(field reflect.StructField) (Option, bool) {
	option := Option{
		Name:    field.Tag.Get("option"),
		Type:    optionTypes[field.Type.Kind()],
		Default: field.Tag.Get("default"),
		Help:    field.Tag.Get("help"),
		Range:   field.Tag.Get("range"),
	}
	if option.Name == "" || option.Type == "" || !field.IsExported() {
		return Option{}, false
	}
	if option.Default == "" {
		option.Default = fmt.Sprint(reflect.Zero(field.Type))
	}
	if choices := field.Tag.Get("choices"); choices != "" {
		option.Choices = strings.Split(choices, ",")
	}
	return option, true
}

// ResolveOptions returns the options that a run uses: those in set, which is
// [Settings.Options], then those in the struct, then the defaults. See
// [DescribeOptions] for the struct's tags.
func ResolveOptions[T any](options T, set map[string]string) (T, error) {
	if err := (Info{Options: DescribeOptions[T]()}).CheckOptions(set); err != nil {
		return options, err
	}
	for field, value := range reflect.ValueOf(&options).Elem().Fields() {
		option, ok := describeField(field)
		if !ok {
			continue
		}
		text, given := set[option.Name]
		switch {
		case given:
		case value.IsZero():
			text = option.Default
		default:
			text = fmt.Sprint(value)
		}
		parsed, err := option.parse(text)
		if err != nil {
			return options, err
		}
		value.Set(parsed.Convert(field.Type))
	}
	return options, nil
}

// CheckOptions returns an [*InputError] for the first name in set that the
// method does not know, or value that it does not allow.
func (info Info) CheckOptions(set map[string]string) error {
	names := make([]string, len(info.Options))
	for i, option := range info.Options {
		names[i] = option.Name
	}
	for _, name := range slices.Sorted(maps.Keys(set)) {
		i := slices.Index(names, name)
		if i < 0 {
			return UnknownName("option", name, names)
		}
		if _, err := info.Options[i].parse(set[name]); err != nil {
			return err
		}
	}
	return nil
}

func (o Option) parse(text string) (reflect.Value, error) {
	refuse := func(wanted string) (reflect.Value, error) {
		if o.Range != "" {
			wanted += " in " + o.Range
		}
		return reflect.Value{}, inputErrorf(fmt.Sprintf("option %q", o.Name), "%.60q is not %s", text, wanted)
	}
	switch o.Type {
	case OptionBool:
		value, err := strconv.ParseBool(text)
		if err != nil {
			return refuse("true or false")
		}
		return reflect.ValueOf(value), nil
	case OptionInt:
		value, err := strconv.Atoi(text)
		if err != nil || !o.inRange(float64(value)) {
			return refuse("a whole number")
		}
		return reflect.ValueOf(value), nil
	case OptionFloat:
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !isFinite(value) || !o.inRange(value) {
			return refuse("a number")
		}
		return reflect.ValueOf(value), nil
	}
	if len(o.Choices) > 0 && !slices.Contains(o.Choices, text) {
		return reflect.Value{}, UnknownName(fmt.Sprintf("option %q, value", o.Name), text, o.Choices)
	}
	return reflect.ValueOf(text), nil
}

// inRange is false for a malformed range, so that a method's own tests find it.
func (o Option) inRange(value float64) bool {
	if o.Range == "" {
		return true
	}
	left, right, _ := strings.Cut(o.Range, ",")
	low, lowErr := strconv.ParseFloat(strings.Trim(left, "[( "), 64)
	high, highErr := strconv.ParseFloat(strings.Trim(right, "]) "), 64)
	return lowErr == nil && highErr == nil &&
		(value > low || value == low && strings.HasPrefix(left, "[")) &&
		(value < high || value == high && strings.HasSuffix(right, "]"))
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
