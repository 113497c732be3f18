package layout

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"calcine/datasets/internal/cell"
	"calcine/datasets/internal/sheet"
	"calcine/internal/fault"
	"calcine/internal/fault/option"
)

// dateOrder is the order of the file's dates, once it was looked for.
type dateOrder struct {
	order  cell.Order
	chosen bool
}

// orderVote counts, for each order, the dates that it explains.
type orderVote struct {
	votes map[cell.Order]int
	open  bool  // some date needs an order
	doubt error // a refusal for the first date that differs by order
}

// leader returns the order with the most votes, and whether no other has as many.
func (v *orderVote) leader() (best cell.Order, alone bool) {
	most := 0
	for _, order := range []cell.Order{cell.DayFirst, cell.MonthFirst, cell.YearFirst} {
		switch n := v.votes[order]; {
		case n > most:
			best = order
			most = n
			alone = true
		case n == most:
			alone = false
		}
	}
	return best, alone
}

// chooseDateOrder looks for dates that only one order explains. If none does,
// reading goes on in a provisional order, so that the refusal can name the
// file's other faults too.
func (r *Reader) chooseDateOrder(date *Column) error {
	if r.dates.chosen {
		return nil
	}
	if given := r.options.DateOrder; given != "" {
		r.dates = dateOrder{order: cell.Order(given), chosen: true}
		return nil
	}
	// A column that needs no order must not be refused for the sake of one that is not read.
	if !r.showsStamp(date, cell.Stamp.Open) {
		return nil
	}

	vote := orderVote{votes: map[cell.Order]int{}}
	seen := 0
	err := r.scan(func(record sheet.Record) bool {
		r.voteOnOrder(&vote, record)
		seen++
		_, settled := vote.leader()
		return seen < len(r.sample) || vote.open && !settled
	})
	if err != nil {
		return err
	}

	order, settled := vote.leader()
	r.dates = dateOrder{order: order, chosen: true}
	if settled {
		r.decide("dates in the order %s", order)
	} else if vote.doubt != nil {
		r.refusal = append(r.refusal, vote.doubt)
	}
	return nil
}

// voteOnOrder hears every column of dates, since a file has one order.
func (r *Reader) voteOnOrder(vote *orderVote, record sheet.Record) {
	for _, c := range r.Columns {
		if c.Kind != cell.Date || c.Index >= len(record.Cells) {
			continue
		}
		text := c.raw(record)
		stamp, ok := cell.ParseStamp(text)
		if !ok || !stamp.Open() {
			continue
		}

		orders := stamp.Orders()
		if stamp.Dotted() && slices.Contains(orders, cell.DayFirst) {
			orders = []cell.Order{cell.DayFirst}
		}
		vote.open = true
		for _, order := range orders {
			vote.votes[order]++
		}

		if vote.doubt == nil && len(orders) > 1 {
			place := fault.Line(r.Path, record.Line) + ", " + c.Place()
			vote.doubt = ambiguity(place, text, stamp, orders)
		}
	}
}

// ambiguity returns a refusal if a date differs by order, as 03/03/2024 does not.
func ambiguity(place, text string, stamp cell.Stamp, orders []cell.Order) error {
	var readings []string
	var choices []option.Option
	for _, order := range orders {
		wall, _ := stamp.Wall(order) // the orders are those under which it is a date
		reading := time.UnixMicro(wall).UTC().Format("2 January 2006")
		if !slices.Contains(readings, reading) {
			readings = append(readings, reading)
			choices = append(choices, option.DateOrder.Is(string(order)))
		}
	}
	if len(readings) < 2 {
		return nil
	}

	cause := fmt.Sprintf("the date %s is ambiguous: day and month cannot be told apart (%s), and no row settles it",
		fault.Quote(text), strings.Join(readings, " or "))
	remedy := fault.Textf("give %v", choices[0])
	for _, choice := range choices[1:] {
		remedy = fault.Textf("%v or %v", remedy, choice)
	}
	return fault.New(place, cause, remedy)
}
