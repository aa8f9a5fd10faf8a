package x86

// An op is one step of a decoded instruction. Most instructions are one op. The
// others work on temp: "shl word [x], 1" is a load, a shift and a store.
//
// Two rules keep instructions whole. Nothing that a guest can see changes
// before an op that may fault, and a store is its instruction's last op.
type op struct {
	kind   opKind
	target slot
	source slot  // the source operand is this register plus the immediate
	width  width // for handlers; the hot loop has a kind for each width

	// The memory operand is at segment:[base+index+displacement].
	segment, base, index slot

	count        uint8  // instructions from the start of the block through this one
	displacement uint16 // or, with no memory operand, a detail of the kind
	immediate    uint16
	destination  uint16  // of a direct jump: its IP
	link         opIndex // of a direct jump: the block there, once it is known
}

// An origin places an op's instruction in the code segment. It is kept apart
// from the op because the hot loop has no need of it.
type origin struct{ ip, next uint16 }

type opKind uint8

// The kinds that the hot loop runs itself.
const (
	opStale opKind = iota // the start of a block that was discarded

	// The commonest in compiled code.
	opLoad16
	opMove16
	opPush
	opStore16
	opPop
	opLoad8
	opCompareMemory8

	opMove8
	opStore8
	opLoadOffset
	opExchange16
	opZeroExtend
	opSignExtend
	opSignFill
	opLoadString16
	opLoadString8
	opStoreString16
	opStoreString8

	opAdd16
	opOr16
	opAddCarry16
	opSubBorrow16
	opAnd16
	opSub16
	opXor16
	opCompare16
	opTest16
	opStep16
	opAdd8
	opOr8
	opAddCarry8
	opSubBorrow8
	opAnd8
	opSub8
	opXor8
	opCompare8
	opTest8
	opStep8
	opChangeCarry

	opAddLoad16
	opCompareLoad16
	opCompareMemory16
	opTestMemory8
	opAddMemory16
	opStepMemory16
	opPushMemory

	opShiftLeft16
	opShiftRight16
	opShiftSigned16
	opRotateCarryLeft16
	opRotateCarryRight16

	// The conditional jumps are in the order of their encoding.
	opJumpOverflow
	opJumpNoOverflow
	opJumpBelow
	opJumpNotBelow
	opJumpEqual
	opJumpNotEqual
	opJumpNotAbove
	opJumpAbove
	opJumpSign
	opJumpNoSign
	opJumpParity
	opJumpNoParity
	opJumpLess
	opJumpNotLess
	opJumpNotGreater
	opJumpGreater
	opLoopNotEqual
	opLoopEqual
	opLoop
	opJumpNoCount

	opJump
	opJumpIndirect
	opJumpFar
	opCall
	opCallIndirect
	opCallFar
	opReturn
	opReturnFar

	firstHandled // the kinds from here on go to handlers

	firstCommon, lastCommon = opLoad16, opCompareMemory8
)

const (
	opShift = firstHandled + iota
	opNegate
	opInvert
	opMultiply
	opMultiplySigned
	opMultiplyImmediate
	opDivide
	opDivideSigned
	opAdjustPacked
	opAdjustUnpacked
	opSplitDigits
	opJoinDigits
	opExchangeMemory
	opString
	opIn
	opOut
	opPushAll
	opPopAll
	opEnter
	opClearControl
	opRaiseControl
	opLoadAH
	opStoreAH
	opReadFlags
	opWriteFlags
	opFillAL
	opStackSwitched
	opFault
	opInterrupt
	opInterruptOnOverflow
	opInterruptReturn
	opBound
	opHalt
	opTrap
	opCoprocessor
	opWait
	opReadStatusWord
	opWriteStatusWord
	opClearTaskSwitched
	opStoreTable
	opLoadTable
	opLoadAll
	opKinds
)

// handlers run the rarer ops. IP is already past the instruction.
var handlers = [opKinds]func(*CPU, *op){
	opShift:               (*CPU).shift,
	opNegate:              (*CPU).negate,
	opInvert:              (*CPU).invert,
	opMultiply:            (*CPU).multiply,
	opMultiplySigned:      (*CPU).multiplySigned,
	opMultiplyImmediate:   (*CPU).multiplyImmediate,
	opDivide:              (*CPU).divide,
	opDivideSigned:        (*CPU).divideSigned,
	opAdjustPacked:        (*CPU).adjustPacked,
	opAdjustUnpacked:      (*CPU).adjustUnpacked,
	opSplitDigits:         (*CPU).splitDigits,
	opJoinDigits:          (*CPU).joinDigits,
	opExchangeMemory:      (*CPU).exchangeMemory,
	opString:              (*CPU).runString,
	opIn:                  (*CPU).in,
	opOut:                 (*CPU).out,
	opPushAll:             (*CPU).pushAll,
	opPopAll:              (*CPU).popAll,
	opEnter:               (*CPU).enter,
	opClearControl:        (*CPU).clearControl,
	opRaiseControl:        (*CPU).raiseControl,
	opLoadAH:              (*CPU).loadAHFromFlags,
	opStoreAH:             (*CPU).storeAHInFlags,
	opReadFlags:           (*CPU).readFlags,
	opWriteFlags:          (*CPU).writeFlags,
	opFillAL:              (*CPU).fillALWithCarry,
	opStackSwitched:       (*CPU).stackSwitched,
	opFault:               (*CPU).decodedFault,
	opInterrupt:           (*CPU).softwareInterrupt,
	opInterruptOnOverflow: (*CPU).interruptOnOverflow,
	opInterruptReturn:     (*CPU).interruptReturn,
	opBound:               (*CPU).bound,
	opHalt:                (*CPU).halt,
	opTrap:                (*CPU).trap,
	opCoprocessor:         (*CPU).coprocessor,
	opWait:                (*CPU).wait,
	opReadStatusWord:      (*CPU).readStatusWord,
	opWriteStatusWord:     (*CPU).writeStatusWord,
	opClearTaskSwitched:   (*CPU).clearTaskSwitched,
	opStoreTable:          (*CPU).storeTable,
	opLoadTable:           (*CPU).loadTable,
	opLoadAll:             (*CPU).loadAll,
}
