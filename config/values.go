package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// setter reads one setting. Its error completes the sentence "... but must be".
type setter func(text string) error

func text(field *string) setter {
	return func(text string) error {
		*field = text
		return nil
	}
}

func list(field *[]string) setter {
	return func(text string) error {
		*field = strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(", ", r) })
		return nil
	}
}

func choice(field *string, allowed ...string) setter {
	return func(text string) error {
		if *field = strings.ToLower(text); !slices.Contains(allowed, *field) {
			return fmt.Errorf("one of %s", strings.Join(allowed, ", "))
		}
		return nil
	}
}

func boolean(field *bool) setter {
	return func(text string) (err error) {
		if *field, err = strconv.ParseBool(text); err != nil {
			return errors.New("true or false")
		}
		return nil
	}
}

func count(field *int, least, most int) setter {
	return func(text string) (err error) {
		if *field, err = strconv.Atoi(text); err != nil || *field < least || *field > most {
			return fmt.Errorf("a whole number from %d to %d", least, most)
		}
		return nil
	}
}

func duration(field *time.Duration, least time.Duration) setter {
	return func(text string) (err error) {
		if *field, err = time.ParseDuration(text); err != nil || *field < least {
			return fmt.Errorf("a duration such as 30s or 5m, of at least %v", least)
		}
		return nil
	}
}

var sizePattern = regexp.MustCompile(`^(\d{1,6}(?:\.\d+)?) ?([MGT])(?:I?B)?$`)

func size(field *int64) setter {
	return func(text string) error {
		parts := sizePattern.FindStringSubmatch(strings.ToUpper(text))
		if text == "0" {
			*field = 0
			return nil
		} else if parts == nil {
			return errors.New("a size such as 512MiB or 4GiB, or 0 for no limit")
		}
		number, err := strconv.ParseFloat(parts[1], 64)
		*field = int64(number * float64(int64(1<<20)<<(10*strings.Index("MGT", parts[2]))))
		return err
	}
}
