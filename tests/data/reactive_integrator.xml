<?xml version="1.0" ?>
<Integrator constraintTolerance="1e-05" cutoff="1" energyProjection="0" integrationForceGroups="-1" kappa="120.27235504272603" metropolis="1" numDimensions="3" numSubsteps="1" periodic="1" perpendicularSigma="0" perpendicularWeightExponent="1" randomSeed="1" sigma="3" stepSize=".01" type="DPDEIntegrator" version="1" weightExponent="1">
	<EOS densityCutoff="1.5" exponent="1" gruneisen=".4" kind="mieGruneisen" referenceDensity="3">
		<EOS heatCapacityOffset="-.00831446261815324" kind="reactive" particleVolume=".5">
			<Species>
				<EOS formationEnergy="10" kind="tabulated" name="fuel">
					<Row energy="0" temperature="0"/>
					<Row energy="25" temperature="481.08942017090413"/>
					<Row energy="60" temperature="962.1788403418083"/>
				</EOS>
				<EOS formationEnergy="0" heatCapacity=".03325785047261296" kind="classical" name="gas"/>
			</Species>
			<Reactions>
				<Reaction activationEnergy="3" prefactor="30" temperatureExponent="0">
					<Reactant coefficient="1" species="fuel"/>
					<Product coefficient="1.5" species="gas"/>
				</Reaction>
			</Reactions>
		</EOS>
	</EOS>
	<ParticleTypes/>
	<TypeEOS/>
	<TypePairs/>
</Integrator>
