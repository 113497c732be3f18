package kinds

// list holds every kind: the function that takes its Go type, and the names that its files have.
var list = []entry{
	register(newSensor, SensorName),
	register(newBalance, BalanceName),
	register(newSOM, SOMName),
	register(newIdentified, TransferFunctionName, HammersteinWienerName),
	register(newTable, TableName),
	register(newReduced, ReducedName),
}
