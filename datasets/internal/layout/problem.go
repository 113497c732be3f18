package layout

import (
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// Problem is one way in which a row cannot be read.
type Problem struct {
	// cause is also kept in the store, as the reason why a row was set aside.
	cause  string
	remedy fault.Text
	// hint takes the remedy's place in a warning, which is plain text and so cannot
	// name an option. It is empty if the remedy names none.
	hint string
	// fatal marks a sign that the whole file is being read wrongly.
	fatal bool
}

var (
	badQuotes = &Problem{
		cause:  "the row's quotes do not pair up",
		remedy: fault.Textf("fix the row, or export the file again"),
	}
	badWidth = &Problem{
		cause:  "the row has another number of cells than the header",
		remedy: fault.Textf("fix the row, or check %v and %v", option.Separator, option.HeaderRow),
		hint:   "fix the row, or check the separator and the header row",
	}
	badTime = &Problem{
		cause:  "this is not a date and time",
		remedy: fault.Textf("fix it, or check %v, %v and %v", option.DateOrder, option.TimeFormat, nameColumn(Time)),
		hint:   "fix it, or check the date order, the time format and which column is read as the time",
	}
	needsZone = &Problem{
		cause:  "the times carry no zone",
		remedy: fault.Textf("give the zone of the plant's clock with %v, such as Europe/London or UTC", option.Zone),
		fatal:  true,
	}
	badNumber = &Problem{
		cause:  "this is a broken number",
		remedy: fault.Textf("fix it or export the file again, or check %v", option.Decimal),
		hint:   "fix it or export the file again, or check the decimal mark",
	}
	badUnit = &Problem{
		cause:  "the unit does not convert to that of the rows before",
		remedy: fault.Textf("fix it, or export one unit for each tag"),
	}
	badQuality = &Problem{
		cause:  "the quality code has no known meaning",
		remedy: fault.Textf("give the convention with %v", option.Quality),
		hint:   "set the quality convention",
	}
	badName = &Problem{
		cause:  "the row names no tag or analyte",
		remedy: fault.Textf("fill it in, or check %v", option.Column),
		hint:   "fill it in, or check which column is read as the name",
	}
	badStatus = &Problem{
		cause: "the status has no known meaning",
		remedy: fault.Textf("say what it means with %v, or with cancelled or pending in place of final",
			option.Status.Of("WORD").Is(string(Final))),
		fatal: true,
	}
	badResult = &Problem{
		cause:  "the result is neither a number, a limit such as <0.05, nor n.d.",
		remedy: fault.Textf("fix it, or check %v", nameColumn(Value)),
		hint:   "fix it, or check which column is read as the value",
	}
	earlyDate = &Problem{
		cause:  "the result is reported before its sample was taken",
		remedy: fault.Textf("fix it, or check %v and %v", nameColumn(Time), nameColumn(Reported)),
		hint:   "fix it, or check which columns are read as the times of sampling and of reporting",
	}
	twiceHour = &Problem{
		cause: "the clock showed this time twice as summer time ended, " +
			"and the order of the rows does not tell which is meant",
		remedy: fault.Textf("give %v or second, or export in UTC", option.RepeatedHour.Is("first")),
		hint:   "set the repeated hour to first or second, or export in UTC",
	}
	// RepeatedStamp is found by the store, which sees a tag's samples in order.
	RepeatedStamp = &Problem{
		cause:  "the time stamp is repeated with another value",
		remedy: fault.Textf("export again with times fine enough to tell the rows apart"),
	}
)
