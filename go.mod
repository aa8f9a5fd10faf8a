module repdos

go 1.26.0
