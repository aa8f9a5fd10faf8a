// Package int21 is the vocabulary of DOS file calls: 8.3 names, error codes,
// and the one typed interface that every part of repdos takes and gives.
//
// Names are Unicode here. A guest's code page is applied where registers are
// decoded, so workstations with different code pages share one tree.
package int21
