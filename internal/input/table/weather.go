package table

import "strconv"

// The EnergyPlus weather format (EPW).
const (
	// weatherPreamble is the rows before the data, from LOCATION to DATA PERIODS.
	weatherPreamble = 8
	// weatherZoneCell is where LOCATION gives the offset of standard time, in hours.
	weatherZoneCell = 8
	// dryBulb is the column of the air's temperature, and missingDryBulb stands there for a missing value.
	dryBulb        = 6
	missingDryBulb = 99.9
)

// weatherColumns stand in for the header that the format lacks.
var weatherColumns = []string{
	"year", "month", "day", "hour", "minute", "source",
	"dry bulb temperature", "dew point temperature", "relative humidity", "pressure",
	"extraterrestrial horizontal radiation", "extraterrestrial direct radiation", "infrared radiation",
	"global horizontal radiation", "direct normal radiation", "diffuse horizontal radiation",
}

func isWeatherFile(head []row) bool {
	return len(head) > weatherPreamble &&
		head[0].cell(0) == "LOCATION" &&
		head[weatherPreamble-1].cell(0) == "DATA PERIODS"
}

func weatherShape(in *stream, head []row) (*shape, *Error) {
	location := head[0]
	hours, err := strconv.ParseFloat(location.cell(weatherZoneCell), 64)
	if err != nil || hours < -maxOffsetHours || hours > maxOffsetHours {
		return nil, fail(location.line, "has no time zone in its LOCATION line")
	}
	in.form = "EPW weather, a typical year"
	data := head[weatherPreamble:]
	return &shape{
		stream:    in,
		names:     weatherColumns,
		usual:     classify(data[0]),
		data:      data,
		marks:     marks{point: 1},
		zone:      fixedZone(int(hours * hour)),
		isWeather: true,
	}, nil
}
