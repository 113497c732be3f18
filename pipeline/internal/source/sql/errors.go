package sql

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// databaseError is a failure that another attempt may not meet. It holds only text, without credentials.
type databaseError struct{ text string }

func (e *databaseError) Error() string { return "the database did not answer: " + e.text }

// errConnectionString stands in for the driver's own message, which quotes the string
// in ways that no pattern could be trusted to hide.
var errConnectionString = fault.New(option.ConnectionEnv, "the connection string cannot be read",
	"check it against the driver's documentation")

// passingClasses holds the classes of SQLSTATE that are worth another attempt.
var passingClasses = []string{
	"08", // connection exception
	"40", // transaction rollback
	"53", // insufficient resources
	"57", // operator intervention
}

// explain hides credentials, and tells a fault of the settings from one that may pass.
func explain(err error, connection string) error {
	_, unreadable := errors.AsType[*pgconn.ParseConfigError](err)
	if unreadable || strings.Contains(err.Error(), "parse") {
		return errConnectionString
	}

	text := hideCredentials(err.Error(), connection)
	refusal, refused := errors.AsType[*pgconn.PgError](err)
	if refused && !mayPass(refusal.Code) {
		return fault.New(option.Query, "the database refuses: "+text, "check the query and the account's rights")
	}
	return &databaseError{text: text}
}

func mayPass(sqlState string) bool {
	return slices.ContainsFunc(passingClasses, func(class string) bool { return strings.HasPrefix(sqlState, class) })
}

// credentials finds users and passwords in a connection string, each as a group.
var credentials = regexp.MustCompile(
	`(?i)(?:password|pwd|user(?: id)?)\s*=\s*(?:'([^']*)'|\{([^}]*)\}|([^\s;&]+))` + // key=value, quoted or bare
		`|://([^:@]*):(.*)@`) // scheme://user:password@host

func hideCredentials(text, connection string) string {
	for _, match := range credentials.FindAllStringSubmatch(connection, -1) {
		for _, secret := range match[1:] {
			if secret != "" {
				text = strings.ReplaceAll(text, secret, "***")
			}
		}
	}
	return text
}
