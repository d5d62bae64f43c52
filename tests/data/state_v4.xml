<?xml version="1.0" ?>
<State openmmVersion="8.6.1" stepCount="0" time="0" type="State" version="1">
	<PeriodicBoxVectors>
		<A x="5.848035476425731" y="0" z="0"/>
		<B x="0" y="5.848035476425731" z="0"/>
		<C x="0" y="0" z="5.848035476425731"/>
	</PeriodicBoxVectors>
	<Positions>
		<Position x="2.9931510188489576" y="5.5583454151688025" z=".8430505294522121"/>
		<Position x="5.547735621550259" y="1.8236013940226667" z="2.4756280917009494"/>
	</Positions>
	<IntegratorParameters barostatAccepted="3" barostatAccepted2="1" barostatAttempted="7" barostatAttempted2="6" barostatWidth="2.5" barostatWidth2="1.5" dpdeVersion="4" shockStartVolume="250" shockVolume="200" shockWork="12" sweepNumber="0">
		<InternalEnergies>
			<Particle energy="5"/>
			<Particle energy="6"/>
		</InternalEnergies>
	</IntegratorParameters>
</State>
