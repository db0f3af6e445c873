package profile

import (
	"fmt"
	"net/netip"
)

// The widest prefixes that one P-CSCF can be believed to own.
const (
	minIPv4Bits = 8
	minIPv6Bits = 32
)

// hosts is an IP address or a prefix.
type hosts netip.Prefix

func (h *hosts) UnmarshalText(text []byte) error {
	prefix, err := netip.ParsePrefix(string(text))
	if ip, notIP := netip.ParseAddr(string(text)); notIP == nil {
		prefix, err = ip.Unmap().Prefix(ip.Unmap().BitLen())
	}
	if err != nil || prefix.Addr().Is4In6() {
		return fmt.Errorf("%q is not an IP address or a prefix, such as 192.0.2.7 or 192.0.2.0/28; it takes no port, and names are never looked up", text)
	}
	least := minIPv6Bits
	if prefix = prefix.Masked(); prefix.Addr().Is4() {
		least = minIPv4Bits
	}
	switch {
	case prefix.Bits() < least:
		return fmt.Errorf("%q is too wide to be one P-CSCF's; the widest prefix is /%d", text, least)
	case !isUnicast(prefix.Addr()):
		return fmt.Errorf("%q is not the address of a host", text)
	}
	*h = hosts(prefix)
	return nil
}

func isUnicast(ip netip.Addr) bool {
	return ip.IsGlobalUnicast() || ip.IsLoopback() || ip.IsLinkLocalUnicast()
}

func (f *file) resolveAddresses() error {
	for i, h := range f.Addresses {
		if !netip.Prefix(h).IsValid() {
			return f.root.Get("addresses").Items[i].Errorf("addresses has an empty item")
		}
		f.Profile.Addresses = append(f.Profile.Addresses, netip.Prefix(h))
	}
	return nil
}
