export CGO_ENABLED := 0

PROGRAMS := testdata/programs

.PHONY: build test programs

build:
	go build -o bin/repdos ./cmd/repdos

test:
	go test ./...

# Rebuilds the committed DOS test programs. Needs Debian's nasm, bcc, bin86 and elks-libc.
programs:
	cd $(PROGRAMS) && for source in *.asm; do \
	  name=$$(basename $$source .asm | tr a-z A-Z); \
	  case $$name in *.*) ;; *) name=$$name.COM ;; esac; \
	  nasm -o $$name $$source || exit 1; \
	done
	cd $(PROGRAMS) && bcc -ansi -Md -o QSORT.COM qsort.c && chmod a-x QSORT.COM
