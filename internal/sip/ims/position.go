package ims

import (
	"encoding/xml"
	"fmt"
)

// Position is a point on WGS 84, in degrees.
type Position struct {
	Latitude  float64 `json:"latitude"`
	Longitude float64 `json:"longitude"`
}

// PIDF writes a PIDF-LO document (RFC 4119) that places entity at p.
func (p Position) PIDF(entity string) []byte {
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>`+
		`<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10"`+
		` xmlns:gml="http://www.opengis.net/gml" entity="%s"><tuple id="ue"><status><gp:geopriv><gp:location-info>`+
		`<gml:Point srsName="urn:ogc:def:crs:EPSG::4326"><gml:pos>%g %g</gml:pos></gml:Point>`+
		`</gp:location-info><gp:usage-rules/><gp:method>GPS</gp:method></gp:geopriv></status></tuple></presence>`,
		escape(entity), p.Latitude, p.Longitude)
}

// ParsePosition returns the first point, or centre of a shape, in a PIDF-LO.
func ParsePosition(doc []byte) (Position, bool) {
	if CheckXML(doc) != nil {
		return Position{}, false
	}
	decoder := newDecoder(doc)
	for {
		token, err := decoder.Token()
		if err != nil {
			return Position{}, false
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "pos" {
			var text string
			var p Position
			if err = decoder.DecodeElement(&text, &start); err == nil {
				_, err = fmt.Sscan(text, &p.Latitude, &p.Longitude)
			}
			return p, err == nil
		}
	}
}
