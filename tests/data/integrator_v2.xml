<?xml version="1.0" ?>
<Integrator conductionWeightExponent="1.5" constraintTolerance="3e-07" cutoff=".9" energyProjection="1" integrationForceGroups="-2147483615" kappa=".2857142857142857" kappaExponent="2.5" metropolis="0" numDimensions="2" numSubsteps="4" periodic="0" perpendicularSigma=".7" perpendicularWeightExponent="2" randomSeed="-12345" recordFluxes="1" referenceTemperature="333.3333333333333" sigma=".3333333333333333" sigmaExponent="1" stepSize=".003" type="DPDEIntegrator" version="2" weightExponent=".5">
	<EOS baselineHeatCapacity=".01" einsteinTemperature="130" heatCapacity=".05" kind="blended"/>
	<ParticleTypes>
		<Particle index="0" type="-7"/>
		<Particle index="1" type="993"/>
		<Particle index="2" type="1993"/>
		<Particle index="3" type="2993"/>
		<Particle index="4" type="3993"/>
	</ParticleTypes>
	<TypeEOS>
		<EOS heatCapacity=".03333333333333333" kind="classical" type="-7"/>
		<EOS einsteinTemperature="120" heatCapacity=".04" kind="einstein" type="993"/>
		<EOS baselineHeatCapacity=".01" einsteinTemperature="130" heatCapacity=".05" kind="blended" type="1993"/>
		<EOS kind="tabulated" type="2993">
			<Row energy="-5" temperature="100"/>
			<Row energy="3" temperature="300"/>
			<Row energy="60" temperature="1000"/>
		</EOS>
		<EOS kind="reservoir" temperature="300" type="3993"/>
	</TypeEOS>
	<TypePairs>
		<Pair cutoff=".8" kappa="2.5" perpendicularSigma=".25" sigma="1.5" type1="993" type2="-7"/>
		<Pair cutoff="1.1" kappa="0" perpendicularSigma="0" sigma="0" type1="-7" type2="-7"/>
	</TypePairs>
	<WallVelocities>
		<Wall type="993" x=".1" y="-.3333333333333333" z="0"/>
	</WallVelocities>
	<HeatSources>
		<Source allTypes="1" expression="a*step(x-t); a = 2"/>
		<Source allTypes="0" expression="-1">
			<Type type="-7"/>
			<Type type="993"/>
		</Source>
		<Source allTypes="0" expression="y"/>
	</HeatSources>
</Integrator>
