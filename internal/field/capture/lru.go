package capture

// lru is a map that holds between size and twice size of the entries that
// were used last, and hands the others to evict.
type lru[K comparable, V any] struct {
	size       int
	evict      func(*V)
	young, old map[K]*V
}

// get returns the entry for key, which it adds as a zero value if need be.
func (t *lru[K, V]) get(key K) *V {
	if v := t.young[key]; v != nil {
		return v
	}
	v := t.old[key]
	delete(t.old, key)
	if v == nil {
		v = new(V)
	}
	if t.young == nil || len(t.young) >= t.size {
		t.age()
	}
	t.young[key] = v
	return v
}

func (t *lru[K, V]) age() {
	for _, v := range t.old {
		t.evict(v)
	}
	t.old, t.young = t.young, map[K]*V{}
}

func (t *lru[K, V]) drain() {
	t.age()
	t.age()
}
