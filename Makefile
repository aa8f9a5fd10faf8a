export CGO_ENABLED := 0

PROGRAMS := testdata/programs

.PHONY: mutants build test programs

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

# Breaks the protocol in several ways, and checks that repdos explore catches each.
mutants:
	REPDOS_MUTANTS=1 go test ./internal/explore -run Mutants -v -timeout 30m
