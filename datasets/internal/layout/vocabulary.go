package layout

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"calcine/internal/format/charset"
	"calcine/internal/format/columnar"
	"calcine/internal/format/units"
)

// Role is what a column is for. The user can assign each with the option Columns.
type Role string

// The roles. Of two columns that hold one time, Time is the date and Clock the
// time of day. In a laboratory file, Time is when the sample was taken.
const (
	Time          Role = "time"
	Clock         Role = "clock"
	Tag           Role = "tag"
	Value         Role = "value"
	Quality       Role = "quality"
	Unit          Role = "unit"
	Sample        Role = "id"
	Reported      Role = "reported"
	ReportedClock Role = "reported-clock"
	Analyte       Role = "analyte"
	Qualifier     Role = "qualifier"
	Status        Role = "status"
	Point         Role = "point"
)

// vocabulary lists the keys of column names for each role, likeliest first.
var vocabulary = map[Role][]string{
	Time: strings.Fields(`
		sampledat sampleddate sampled sampledon sampledtime sampledate sampledatetime samplingdate samplingtime
		sampletime datesampled timesampled
		collected collectedat collectedon collectiondate collectiontime datecollected takenat probenahme
		entnahme
		sourcetimestamp sourcetime time timestamp datetime timestring tstamp ts iptrendtime timeutc utctime
		timestamputc utc localtime eventtime dateandtime
		date datum zeitstempel zeit datumuhrzeit datumzeit horodatage fechahora fecha datahora tid tijd aika
		epoch unixtime`),
	Clock: strings.Fields(`
		sampletime sampledtime samplingtime timesampled collectiontime time uhrzeit zeit heure hora ora tid tijd
		clock timeofday`),
	Tag: strings.Fields(`
		tag tagname tagpath varname itemid nodeid field pointname point variable variablename signal signalname
		channel sensor item name tagid metric parameter messstelle variabel`),
	Value: strings.Fields(`
		resulttext formattedentry reportedvalue value result varvalue floatvalue iptrendvalue resultvalue val
		numericvalue entry reading pv wert messwert ergebnis valeur valor`),
	Quality: strings.Fields(`
		opcquality dataintegrity statuscode confidence validity dataquality quality qualitycode status
		iptrendqstatus isgood good valid flag qualität qualitaet`),
	Unit: strings.Fields(`
		unit units resultunits resultunit engineeringunits engunits uom unitofmeasure unitsabbreviation einheit
		unité unidad`),
	Sample: strings.Fields(`
		textid idtext sampleid samplename sample samplecode sampleno samplenumber labid labno id idnumeric probe
		probennummer probennr probenid muestra échantillon`),
	Reported: strings.Fields(`
		reportedat reported reportedon reporteddate reportdate reporttime reportedtime datereported
		dateauthorised dateauthorized authorisedon authorizedon approved approvedon approveddate released
		releasedon releasedate enteredon resultdate resulttime completed datecompleted analysisdate analysed
		analyzed freigabe`),
	ReportedClock: strings.Fields(`
		reporttime reportedtime timereported resulttime`),
	Analyte: strings.Fields(`
		analyte analytename componentname component parameter determinand property resultname name test testname
		analysis merkmal`),
	Qualifier: strings.Fields(`
		qualifier resultqualifier qual operator prefix sign`),
	Status: strings.Fields(`
		resultstatus status state teststatus samplestatus`),
	Point: strings.Fields(`
		samplingpoint samplepoint point location samplelocation stream probenahmestelle entnahmestelle`),
}

// Key reduces a name to its letters and digits, in lower case.
func Key(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, norm.NFKC.String(name))
}

// means tells whether a key is that of a usual name for the role.
func means(role Role, key string) bool { return slices.Contains(vocabulary[role], key) }

// escapes matches the colour codes of a terminal.
var escapes = regexp.MustCompile(`\x1b\[[0-9;]*m`)

// Clean gives a name one spelling, whatever saved the file, and its own memory.
func Clean(name string) string {
	name = norm.NFC.String(charset.Repair(name))
	name = escapes.ReplaceAllString(name, "")

	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	name = columnar.Restore(strings.Join(words, " "))
	return strings.Clone(name)
}

var bracketed = regexp.MustCompile(`^(.*?) ?[(\[（]([^()\[\]（）]*)[)\]）]$`)

// splitUnit separates "FEED (kg/min)". Brackets around a bare number, as in
// "T[3]", belong to the name.
func splitUnit(title string) (name, unit string) {
	parts := bracketed.FindStringSubmatch(title)
	if parts == nil {
		return title, ""
	}

	name, inside := parts[1], parts[2]
	if isIndex := inside != "" && strings.Trim(inside, "0123456789,") == ""; isIndex {
		return title, ""
	}
	return name, strings.TrimSpace(inside)
}

// unitCell reads a cell of a row of units. Whatever stands alone in brackets is a unit.
func unitCell(text string) (unit string, recognised bool) {
	if name, unit := splitUnit(text); name == "" {
		return unit, true
	}
	return text, units.Known(text)
}

var (
	// The first cell of a line below the data: a statistic, or a database's count of rows.
	footer = regexp.MustCompile(`(?i)^(grand )?` +
		`(totals?|sum|summe|gesamt|average|avg|mean|mittelwert|min(imum)?|max(imum)?` +
		`|count|std\.? ?dev\w*|end of \w+):?$` +
		`|^\(?\d+ rows?( \w+)?\)?\.?$`)
	// The first cell of a comment, a section's title, a rule, or one of WinCC's markers.
	comment = regexp.MustCompile("^(#|\\*|//|```|\\[\\w+\\]$|-{3,}$|\\$RT_\\w+\\$$)")
	// What a spreadsheet shows in place of a value, though it starts like a comment.
	sheetError = regexp.MustCompile(`^#[A-Z/0]+[!?]?$|^#+$`)
	// Text that stands for a failed measurement, and so marks a column of numbers.
	badState = regexp.MustCompile(`(?i)^#|^-+$|^(n/?a|nan|null|none|[-+]?inf(inity)?|n\.?[dn]\.?)$|^[<>]` +
		`|bad|time ?out|shut|no (good )?data|fail|error|off-?line|range|pt created`)
)
