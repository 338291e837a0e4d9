package network_test

import (
	_ "embed"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

//go:embed testdata/street.dss
var street string

// fourNodes is the IEEE 4 node test feeder, stepping down to an unbalanced load.
const fourNodes = `New Circuit.four basekv=12.47 mvasc3=1e9 mvasc1=1e9
New LineCode.wye units=mi cmatrix=(0 | 0 0 | 0 0 0)
~ rmatrix=(0.4576 | 0.1559 0.4666 | 0.1535 0.1580 0.4615) xmatrix=(1.0780 | 0.5017 1.0482 | 0.3849 0.4236 1.0651)
New LineCode.delta like=wye
~ rmatrix=(0.4013 | 0.0953 0.4013 | 0.0953 0.0953 0.4013) xmatrix=(1.4133 | 0.8515 1.4133 | 0.7266 0.7802 1.4133)
New Line.high sourcebus 2 PRIMARY 2000 units=ft
New Transformer.t buses=(2 3) conns=(PRIMARY wye) kvs=(12.47 4.16) kvas=(6000 6000) xhl=6 %rs=(0.5 0.5)
New Line.low 3 4 wye 2500 units=ft
New Load.a 1 4.1 2.4 1275 0.85
New Load.b 1 4.2 2.4 1800 0.9
New Load.c 1 4.3 2.4 2375 0.95`

func TestTheIEEEFourNodeFeederHasItsPublishedVoltages(t *testing.T) {
	for primary, want := range map[string][]float64{"wye": {2175, 1930, 1833}, "delta": {2157, 1936, 1849}} {
		got := solve(t, "four.dss", replaced(t, fourNodes, "PRIMARY", primary))
		for i, load := range []string{"a", "b", "c"} {
			near(t, primary+": phase "+load, got.vpu[load][0]*4160/math.Sqrt(3), want[i], 1)
		}
	}
}

func TestAScriptMeansTheSameHoweverItIsWritten(t *testing.T) {
	const transformer = "buses=[sourcebus lv] conns=[delta wye] kvs=[11 0.4] kvas=[250 250] xhl=4 %loadloss=1.2"
	const sequence = "r1=0.3 x1=0.08 r0=0.9 x0=0.11 c1=300 c0=150"
	const tie = "New Line.tie lv.2 end.2 phases=1 c1=0"
	const main = "New Line.main bus1=lv bus2=mid linecode=main length=200 units=m"
	want := solve(t, "a.dss", street)
	for name, pairs := range map[string][]string{
		"Windows":       {"\n", "\r\n", "! A", "\ufeff! A"},
		"old Macintosh": {"\n", "\r"},
		"any case":      {"New", "NEW", "bus1=mid", "Bus1=MID", "linecode=main", "LINECODE=Main"},
		"spaces":        {"=", " = ", " x1", ",\tx1"},
		"comments":      {"pf=0.8", "pf=0.8! kw=1", "kvar=6", "kvar=6 // kw=1", "Solve", "/* a\nNew Storage.s\n*/"},
		"continued":     {" xhl", "\n~ xhl", " units=m", "\n! c\nmore units=m", " kvar", "\n~kvar"},
		"positions":     {"bus1=lv bus2=mid linecode=main length=200", "lv mid main 200"},
		"abbreviations": {"length=200 units", "len=200 unit", "CalcVoltageBases", "calcv", "phases=1", "ph=1"},
		"brackets":      {"[11 0.4]", `"11, 0.4"`, "[delta wye]", "{d y}", "[250 250]", "'250 250'"},
		"calculation":   {"length=200", "length=(10 sqr 2 *)"},
		"object":        {"New Line.main", `New object="Line.main"`},
		"units":         {"length=200 units=m", "units=kft length=(200 304.8 /)"},
		"own values":    {"linecode=main length=200 units=m", sequence + " length=0.2 units=km"},
		"susceptance":   {"c1=300 c0=150", "b1=(30 pi *) b0=(15 pi *)"},
		"matrices": {sequence, "rmatrix=[.5 | .2 .5 | .2 .2 .5] xmatrix=[.09 .01 .01 | .01 .09 .01 | .01 .01 .09] " +
			"cmatrix=[250 -50 250 -50 -50 250]"},
		"Kron": {"nphases=3 " + sequence, "nphases=4 rmatrix=[.6 | .3 .6 | .3 .3 .6 | .2 .2 .2 .4] " +
			"xmatrix=[.09 | .01 .09 | .01 .01 .09 | 0 0 0 0] cmatrix=[250 | -50 250 | -50 -50 250 | 0 0 0 1] kron=y"},
		"reversed":      {"bus1=lv bus2=mid", "bus1=mid.3.1.2 bus2=lv.3.1.2"},
		"changed phase": {"end.2", "end.3"},
		"windings": {transformer, "xhl=4\n~ wdg=1 bus=sourcebus conn=delta kv=11 kva=250 %r=.6\n" +
			"~ wdg=2 bus=lv.1.2.3.0 kv=.4 kva=250 %r=.6"},
		"low side first": {"[sourcebus lv] conns=[delta wye] kvs=[11 0.4]", "[lv sourcebus] conns=[y d] kvs=[0.4 11]"},
		"transformer code": {"New Transformer.t buses=[sourcebus lv]", "New XfmrCode.c",
			"New LineCode", "New Transformer.t buses=[sourcebus lv] xfmrcode=c\nNew LineCode"},
		"bank": {"New Transformer.t " + transformer, `New Transformer.a phases=1 buses=[sourcebus.1.3 lv.1]
			~ conns=[delta wye] kvs=[11 0.230940107675850] kva=(250 3 /) xhl=4 %loadloss=1.2
			New Transformer.b like=a buses=[sourcebus.2.1 lv.2]
			New Transformer.c like=a buses=[sourcebus.3.2 lv.3]`},
		"taps":      {"kvs=[11 0.4]", "kvs=[10 0.390625] taps=[1.1 1.024]"},
		"no bases":  {"Set voltagebases=[11 0.4]", ""},
		"fault MVA": {"Isc3=3000 Isc1=2500", "mvasc3=(3 sqrt 33 *) mvasc1=50"},
		"ohms":      {"Isc3=3000 Isc1=2500", "r1=(11 3 sqrt / 3 / 17 sqrt /) x1=(44 3 sqrt / 3 / 17 sqrt /)"},
		"kVA":       {"kw=30 pf=0.8", "kva=37.5 pf=0.8", "kw=8 kvar=6", "kw=8 pf=.8"},
		"edits": {"kw=30", "kw=1", "length=200", "length=1", "pu=1.02", "",
			"Solve", "Edit Load.shop kw=30\nLine.main.length=200\nSelect Vsource.source\n~ pu=1.02"},
		"batch":      {"kw=30", "kw=1", "Solve", "BatchEdit Load.^S.* kw=30"},
		"multiplier": {"kw=30", "kw=15", "kvar=6", "kvar=6 status=fixed", "Solve", "Solve loadmult=2"},
		"open tie":   {"Solve", tie + "\nOpen Line.tie 2"},
		"closed":     {"Solve", "Open Line.main term=1\nClose Line.main 1\nDisable Line.*\nEnable Line.*"},
		"disabled": {"Solve", tie + " enabled=no\nNew RegControl.r\nBatchEdit RegControl..* enabled=false\n" +
			"New PVSystem.p\nDisable PVSystem.p\nNew Line.g mid x geometry=g enabled=n"},
		"harmless": {"Solve", "New Monitor.m Line.main\nNew Loadshape.s mult=(file=none.csv)\nNew Fuse.f Line.main\n" +
			"New LineCode.unused nphases=6\nNew Line.island x y\nSet mode=daily\nPlot profile\nShow voltages"},
		"cleared": {"Clear", "New Circuit.old\nNew Storage.s\nClear"},
		"switch":  {main, strings.Replace(main, "=lv", "=s", 1) + "\nNew Line.s lv s switch=y r1=0 r0=0 x1=0 x0=0"},
	} {
		t.Run(name, func(t *testing.T) { sameFlow(t, solve(t, "a.dss", replaced(t, street, pairs...)), want) })
	}
}

const stiff = "New Circuit.c basekv=0.4 z1=[0 0]\n"

// behind is the voltage in pu of a load without kvar behind a resistance.
func behind(volts, ohm, watts float64) float64 { return (1 + math.Sqrt(1-4*ohm*watts/volts/volts)) / 2 }

func TestLoadsAndShuntsMatchClosedForms(t *testing.T) {
	const line = stiff + "New Line.l sourcebus b r1=0.2 r0=0.8 x1=0 x0=0 c1=0 c0=0\n"
	volts := 400 / math.Sqrt(3)
	for script, want := range map[string]float64{
		line + "New Load.x 1 b.3 kw=10 pf=1":            behind(volts, 0.4, 10e3),
		line + "New Load.x 3 b kw=30 pf=1":              behind(volts, 0.2, 10e3),
		line + "New Load.x 3 b kw=30 pf=1 conn=delta":   behind(volts, 0.2, 10e3),
		line + "New Load.x 1 b.1.2 kw=10 pf=1 conn=d":   math.Hypot(0.5, behind(400, 0.4, 10e3)*math.Sqrt(3)/2),
		line + "~ phases=1\nNew Load.x 1 b kw=10 pf=1":  behind(volts, 0.2, 10e3),
		line + "~ phases=2\nNew Load.x 1 b.2 kw=1 pf=1": behind(volts, 0.4, 1e3),

		line + "~ r1=0 x1=0.1\nNew Load.x 3 b kw=0\nNew Capacitor.c b kvar=160 kv=0.4":        1 / 0.9,
		line + "~ r1=0 x1=0.1\nNew Load.x 3 b kw=0\nNew Capacitor.c b kvar=160 kv=0.4 conn=d": 1 / 0.9,
	} {
		near(t, script, solve(t, "a.dss", script).vpu["x"][0], want, 1e-9)
	}
}

func TestIronAndTapsOfATransformer(t *testing.T) {
	got := solve(t, "a.dss", stiff+`New Load.x 3 b kw=0
		New Transformer.t buses=[sourcebus b] kvs=[.4 .2] kva=100 xhl=0 %loadloss=0 %noloadloss=0.5 %imag=1 tap=1.05`)
	near(t, "the voltage", got.vpu["x"][0], 1.05, 1e-12)
	near(t, "the loss", got.lossesKW, 0.5, 1e-9)
}

func TestTheBaseIsTheNearestOfVoltageBases(t *testing.T) {
	got := solve(t, "a.dss", replaced(t, street, "voltagebases=[11 0.4]", "voltagebases=[11 0.48 0.416]"))
	near(t, "the voltage", got.vpu["home"][0]*416, solve(t, "a.dss", street).vpu["home"][0]*400, 1e-6)
}

func TestNotesSayWhereTheModelDeparts(t *testing.T) {
	for want, pairs := range map[string][]string{
		`a.dss:9: "Load.Shop" and 1 more: the file makes`: {"Solve", "BatchEdit Load..* model=2"},
		`a.dss:10: "Load.Home": kW comes after kvar`:      {"kw=8 kvar=6", "kvar=6 kw=8"},
		`a.dss:13: "xy.csv": the file of coordinates`:     {"Solve", "Buscoords xy.csv"},
		`"Transformer.t": no entry of voltagebases`:       {"voltagebases=[11 0.4]", "voltagebases=[11]"},
		"Z0 is taken as Z1":                               {"Isc1=2500", "Isc1=1e6"},
	} {
		notes := solve(t, "a.dss", replaced(t, street, pairs...)).notes
		if len(notes) != 1 || !strings.Contains(notes[0], want) {
			t.Errorf("got %q, want %q", notes, want)
		}
	}
}

func TestWhatIsNotModelledIsRefusedByNameAndLine(t *testing.T) {
	for added, want := range map[string]string{
		"New Line.tie end.2 lv.2 phases=1":            `"Line.tie": closes a loop`,
		"New Line.twin lv mid":                        `"Line.twin": closes a loop`,
		"New Line.self mid mid":                       `"Line.self": closes a loop`,
		"New Load.far 1 nowhere":                      `"Load.far": is on an island`,
		"New Load.dead 1 end.3":                       `"Load.dead": nothing brings phase 3`,
		"New Load.short 1 end.2.2":                    `"Load.short": has both ends`,
		"New Load.neutral 1 end.2.4":                  `"Load.neutral": bus1: node 4 is not modelled`,
		"New Load.HOME 1 end.2":                       `"Load.HOME" is defined already`,
		"New Load.x 1 end.2 kw=1,5":                   `"Load.x": pf: 5 is not a power factor`,
		"New Load.x 1 end.2 kw=NaN":                   `"Load.x": kw: "NaN" is not a number`,
		"New Load.x 1 end.2 xfkva=25":                 `"Load.x": xfkva:`,
		"New Load.x 1 end.2 colour=red":               `"Load.x": the property "colour" is unknown`,
		"New Load.x kw=1":                             `"Load.x": a bus of it is not given`,
		"New Vsource.second bus1=mid":                 `"Vsource.second": is a second source`,
		"New Circuit.second":                          "is a second circuit",
		"New RegControl.r transformer=t":              `"RegControl.r": its class is not modelled`,
		"New PVSystem.roof bus1=mid":                  `"PVSystem.roof": its class`,
		"New Generator.g bus1=mid":                    `"Generator.g": its class`,
		"New Reactor.r bus1=mid":                      `"Reactor.r": its class`,
		"New SwtControl.s action=open":                `"SwtControl.s": an open state`,
		"New Capacitor.c mid x":                       `"Capacitor.c": bus2: a capacitor in series`,
		"New Line.x mid y geometry=pole":              `"Line.x": geometry: it is not modelled`,
		"New Line.x mid y linecode=none":              `"linecode.none" is not defined`,
		"New Line.x mid y rmatrix=[1 | 2 3]":          `"Line.x": rmatrix: 3 numbers`,
		"New Line.x mid y units=yards":                `"Line.x": units:`,
		"New Line.x mid y length=-1":                  `"Line.x": its length is negative`,
		"New Line.x mid y r1=-1":                      `"Line.x": its resistance is negative`,
		"New Line.x mid y basefreq=60":                `"Line.x": its basefreq of 60 Hz`,
		"New Line.x mid.2 y.2":                        `"Line.x": its 3 conductors`,
		"New Transformer.x windings=3":                `"Transformer.x": windings: 3 is not modelled`,
		"New Transformer.x buses=[mid y] conns=[y d]": `"Transformer.x": winding 2 is away from the source`,
		"New Transformer.x buses=[end y]":             `"Transformer.x": nothing brings phase 1`,
		"Edit Vsource.source phases=1":                "phases: 1 is not modelled",
		"Edit Line.none length=1":                     `"Line.none" is not defined`,
		"Open Line.main 1 2":                          "a single conductor",
		"Set cktmodel=positive":                       "cktmodel:",
		"Reduce":                                      `the command "Reduce"`,
		"/* never closed":                             "has no */",
		"Redirect none.dss":                           `"none.dss" cannot be read`,
		"Redirect .":                                  "is not a file",
		"Redirect A.DSS":                              "the redirects form a loop",
		"New Line.x lv y " + strings.Repeat("z", 1e5): "is not defined",
	} {
		refused(t, write(t, "a.dss", street+added), "a.dss:14: ", want)
	}
	refused(t, write(t, "a.dss", street+"Open Line.spur 1"), `a.dss:10: "Load.Home": is on an island`)
	refused(t, write(t, "a.dss", "! nothing"), "has no `New Circuit`")
	refused(t, write(t, "a.xlsx", "PK\x03\x04\x00"), "is not text")
	refused(t, os.DevNull, "is not a file")
}

func TestRedirectsFindFilesAsWindowsDoes(t *testing.T) {
	head, loads, _ := strings.Cut(street, "New Load.Shop")
	got := solve(t,
		"run.dss", "Compile (Model\\MASTER.dss)\nBuscoords XY.csv",
		"model/Master.DSS", head+`Redirect "My Parts\Loads"`+"\nRedirect empty.txt\nRedirect empty.txt",
		"model/my parts/loads.dss", `Redirect ..\last.txt`,
		"model/last.txt", "New Load.Shop"+loads,
		"model/empty.txt", "",
		"model/xy.csv", "bus,x,y\nLV, 1, 2\nother 3 4")
	sameFlow(t, got, solve(t, "a.dss", street))
	if xy := got.Buses[1].XY; xy == nil || *xy != [2]float64{1, 2} {
		t.Errorf("the busbar is at %v", xy)
	}
	if name, _ := got.FindLoad("HOME"); name != "Home" || !slices.Equal(got.LoadNames(), []string{"Shop", "Home"}) {
		t.Errorf("found %q among %v", name, got.LoadNames())
	}
}

func TestRedirectsAndBatchesAreBounded(t *testing.T) {
	chain := func(length, repeats int, last string) string {
		var files []string
		for i := range length {
			files = append(files, fmt.Sprint(i), strings.Repeat(fmt.Sprintf("Redirect %d\n", i+1), repeats))
		}
		return write(t, append(files, fmt.Sprint(length), last)...)
	}
	refused(t, chain(3, 1, "\nRedirect 1"), "3:2: ", "form a loop")
	refused(t, chain(40, 1, ""), "32 redirects within each other")
	refused(t, chain(30, 2, ""), "10000 files")
	refused(t, chain(1, 1, strings.Repeat("\n", 2e6)), "2000000 lines")
	refused(t, chain(10, 2, "!"+strings.Repeat("x", 1<<20)), "64 MB")
	refused(t, write(t, "a.dss", strings.Repeat("BatchEdit Load.a{999}b{999}\n", 1000)), "too many objects in batches")
}
