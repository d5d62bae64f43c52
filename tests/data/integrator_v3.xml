<?xml version="1.0" ?>
<Integrator constraintTolerance="1e-05" cutoff="1" energyProjection="0" integrationForceGroups="-1" kappa="120.27235504272603" kappaExponent="0" metropolis="1" numDimensions="3" numSubsteps="1" periodic="1" perpendicularSigma="0" perpendicularWeightExponent="1" randomSeed="1" recordFluxes="0" referenceTemperature="300" sigma="3" sigmaExponent="0" stepSize=".01" type="DPDEIntegrator" version="3" weightExponent="1">
	<EOS heatCapacityOffset="0" kind="reactive" rateTemperature="lucy">
		<Species>
			<EOS formationEnergy="10" heatCapacity=".0415723130907662" kind="classical" name="fuel"/>
			<EOS formationEnergy="0" heatCapacity=".0415723130907662" kind="classical" name="gas"/>
		</Species>
		<Reactions>
			<Reaction activationEnergy="4" prefactor="400" temperatureExponent="0">
				<Reactant coefficient="1" species="fuel"/>
				<Product coefficient="1" species="gas"/>
			</Reaction>
		</Reactions>
	</EOS>
	<ParticleTypes/>
	<TypeEOS/>
	<TypePairs/>
	<WallVelocities/>
	<HeatSources/>
</Integrator>
