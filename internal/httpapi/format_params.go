package httpapi

import (
	"errors"
	"math"

	pb "github.com/rowstream/rowstream/gen/rowstream/v1"
)

// exactTypesParam and decimalScaleParam are Arrow's options. They must come after the format's name.
func exactTypesParam(settings *pb.Format) param {
	return onlyForArrow(settings, switchParam("exact_types", func(on bool) { settings.GetArrow().ExactTypes = on }))
}

func decimalScaleParam(settings *pb.Format) param {
	return onlyForArrow(settings, countParam("decimal_scale", func(places int64) {
		settings.GetArrow().DecimalScale = new(int32(min(places, math.MaxInt32)))
	}))
}

// onlyForArrow has a parameter refuse the other formats, which would ignore it.
func onlyForArrow(settings *pb.Format, p param) param {
	return param{name: p.name, set: func(value string) error {
		if settings.GetArrow() == nil {
			return errors.New("it needs format=arrow")
		}
		return p.set(value)
	}}
}
