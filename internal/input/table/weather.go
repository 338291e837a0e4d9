package table

import (
	"math"
	"strconv"
)

// The EnergyPlus weather format (EPW).
const (
	// weatherPreamble is the rows before the data, from LOCATION to DATA PERIODS.
	weatherPreamble = 8
	// weatherZoneCell is where LOCATION gives the offset of standard time, in hours.
	weatherZoneCell = 8
	// weatherRecordsCell is where DATA PERIODS gives the number of records in an hour.
	weatherRecordsCell = 2
	// dryBulb is the column of the air's temperature.
	dryBulb = 6
)

// weatherColumns stand in for the header that the format lacks.
var weatherColumns = []string{
	"year", "month", "day", "hour", "minute", "source",
	"dry bulb temperature", "dew point temperature", "relative humidity", "pressure",
	"extraterrestrial horizontal radiation", "extraterrestrial direct radiation", "infrared radiation",
	"global horizontal radiation", "direct normal radiation", "diffuse horizontal radiation",
}

// weatherCodes stand for a missing value in the columns from dryBulb on, and so does anything larger.
var weatherCodes = []float64{99.9, 99.9, 999, 999999, 9999, 9999, 9999, 9999, 9999, 9999}

func isMissingWeather(column int, value float64) bool {
	i := column - dryBulb
	return i >= 0 && i < len(weatherCodes) && value >= weatherCodes[i]
}

// timeWeather sets a clock to the format's own ways. Its months come from different years. Its hours are numbered by
// their end, and the minute counts within that hour, if there are several records in it.
func (sh *shape) timeWeather(c *clock) {
	c.ignore(yearPart)
	if sh.recordsPerHour <= 1 {
		c.ignore(minutePart)
		return
	}
	c.shift = -hour
	if first, _ := strconv.Atoi(sh.data[0].cell(c.parts[minutePart])); first == 0 { // the minutes are the starts
		c.shift += hour / sh.recordsPerHour
	} else {
		c.zeroIsSixty = true
	}
}

func isWeatherFile(head []row) bool {
	return len(head) > weatherPreamble &&
		head[0].cell(0) == "LOCATION" &&
		head[weatherPreamble-1].cell(0) == "DATA PERIODS"
}

func weatherShape(in *stream, head []row) (*shape, *Error) {
	location := head[0]
	hours, err := strconv.ParseFloat(location.cell(weatherZoneCell), 64)
	if err != nil || !(math.Abs(hours) <= maxOffsetHours) {
		return nil, fail(location.line, "has no time zone in its LOCATION line")
	}
	in.form = "EPW weather"
	records, _ := strconv.Atoi(head[weatherPreamble-1].cell(weatherRecordsCell)) // 0 is read as 1
	data := head[weatherPreamble:]
	return &shape{
		stream:         in,
		names:          weatherColumns,
		usual:          classify(data[0]),
		data:           data,
		marks:          marks{point: 1},
		facts:          facts{zone: fixedZone(int(hours * hour))},
		recordsPerHour: records,
		isWeather:      true,
	}, nil
}
